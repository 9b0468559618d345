// The accuracy and the cost of boundary recovery: the tables of docs/recovery.md.

#include <set>
#include <string>

#include <fmt/ranges.h>

#include "../tests/plane/phantom.hpp"
#include "base/stopwatch.hpp"

namespace pixvem::plane::phantom {
namespace {

constexpr std::int64_t size = 152;
constexpr int placements = 12;

struct ImageKind {
  std::string name;
  std::function<RecoveredSurface(const Star&, std::mt19937&)> recover;
};

RecoveredSurface recover_8_bits(const Picture& picture) {
  return recover(stored<std::uint8_t>(picture, 0, 255), 128, 255);
}

RecoveredSurface recover_floats(const Picture& picture) {
  return recover(stored<float>(picture, 0, 1), 0.5, 2);
}

std::vector<ImageKind> image_kinds() {
  std::vector<ImageKind> kinds{
      {"Binary", [](auto& star, auto&) { return recover_8_bits(sampled(size, star)); }},
      {"Area fractions, float",
       [](auto& star, auto&) { return recover_floats(area_fractions(size, star)); }},
      {"Area fractions, 8 bits",
       [](auto& star, auto&) { return recover_8_bits(area_fractions(size, star)); }}};
  for (const int samples : {16, 8}) {
    kinds.push_back({fmt::format("{0} x {0} samples, 8 bits", samples), [=](auto& star, auto&) {
                       // Only the pixels that the boundary cuts need their samples.
                       Picture exact = area_fractions(size, star);
                       const auto inside = [&](const Point& x) {
                         const double f = exact(std::int64_t(x.x()), std::int64_t(x.y()));
                         return f > 1e-6 && (f > 1 - 1e-6 || star.contains(x));
                       };
                       return recover_8_bits(sampled(size, size, inside, samples));
                     }});
  }
  for (const auto& [sigma, noise] : {std::pair{1.0, 0.0}, {0.7, 0.05}, {1.0, 0.05}, {2.0, 0.05}}) {
    kinds.push_back({fmt::format("Blur {}, noise {} %", sigma, 100 * noise),
                     [sigma = sigma, noise = noise](auto& star, auto& random) {
                       const Picture picture = blurred(area_fractions(size, star), sigma);
                       return recover_floats(noise > 0 ? noisy(picture, noise, random) : picture);
                     }});
  }
  return kinds;
}

void print_accuracy(const ImageKind& kind) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit;
  std::set<std::string_view> models;
  std::string cells;
  double bias = 0;
  std::int64_t fallback_faces = 0;
  for (const bool is_flower : {false, true}) {
    double mean = 0;
    double worst = 0;
    for (int k = 0; k < placements; ++k) {
      const Point centre{size / 2.0 + unit(random), size / 2.0 + unit(random)};
      const double tilt = k == 0 ? 0 : std::numbers::pi * unit(random);
      const Star star = is_flower ? flower(centre, 64, tilt) : ellipse(centre, 64, 40, tilt);
      const RecoveredSurface recovered = kind.recover(star, random);
      const Distances error = errors(*recovered.surface, star);
      mean += error.rms / placements;
      worst = std::max(worst, error.rms);
      bias += error.mean / (2 * placements);
      models.insert(name_of(recovered.model, surface_model_names));
      fallback_faces += recovered.fallback_faces;
    }
    cells += fmt::format(" {:.4f} ({:.4f}) |", mean, worst);
  }
  fmt::print("| {} | {} |{} {:+.5f} | {} |\n", kind.name, fmt::join(models, ", "), cells, bias,
             fallback_faces);
}

void print_cost(const std::string& name, const Picture& picture) {
  const Image image = stored<std::uint8_t>(picture, 0, 255);
  const std::vector<Selection> materials{{{{128, 255}}}};
  const Stopwatch stopwatch;
  const RecoveredSurface recovered = recover_materials(image, materials);
  fmt::print("| {} | {} | {} | {} | {:.2f} |\n", name,
             name_of(recovered.model, surface_model_names), recovered.faces,
             recovered.fallback_faces, stopwatch.seconds());
}

void print_costs() {
  for (const std::int64_t n : {1024, 4096}) {
    const auto inside = [&](const Point& x) {
      return Point((x.x() / n - 0.5) / 0.48, (x.y() / n - 0.5) / 0.3).squaredNorm() < 1;
    };
    print_cost(fmt::format("Ellipse, {}² mask", n), sampled(n, n, inside));
  }
  std::mt19937 random(1);
  Picture field = blurred(noisy({1024, 1024}, 1, random), 2.5);
  const auto is_solid = [&](const Point& x) {
    return field(std::int64_t(x.x()), std::int64_t(x.y())) > 0;
  };
  print_cost("Porous, 1024² mask", sampled(1024, 1024, is_solid));
  for (double& value : field.values) {
    value = 0.5 + 0.4 * std::tanh(20 * value);
  }
  print_cost("Porous, 1024² grey with noise", noisy(field, 0.03, random));
}

}  // namespace
}  // namespace pixvem::plane::phantom

int main() {
  using namespace pixvem::plane::phantom;
  fmt::print(
      "| Image | Model | Ellipse | Flower | Bias | Fallback faces |\n|---|---|---|---|---|---|\n");
  for (const ImageKind& kind : image_kinds()) {
    print_accuracy(kind);
  }
  fmt::print("\n| Image | Model | Faces | Fallback faces | Seconds |\n|---|---|---|---|---|\n");
  print_costs();
}
