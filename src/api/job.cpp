#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "api/state.hpp"
#include "base/text.hpp"
#include "input/sections.hpp"
#include "property/property.hpp"
#include "run/export/export.hpp"

namespace pixvem {
namespace {

constexpr int max_threads = 1024;

void check_pixels(const PixelArray& pixels) {
  const PixelGrid& grid = pixels.grid;
  const auto count = std::visit([](const auto& values) { return values.size(); }, pixels.values);
  // In floating point, where the product cannot overflow.
  if (std::ranges::min(grid.shape) < 1 ||
      1.0 * grid.shape[0] * grid.shape[1] * grid.shape[2] != static_cast<double>(count)) {
    reject("an image of {} pixels cannot have {} values", fmt::join(grid.shape, " x "), count);
  }
  if (!std::ranges::all_of(grid.pixel_size, [](double h) { return h > 0 && std::isfinite(h); })) {
    reject("the pixel size must be positive, but is {}", fmt::join(grid.pixel_size, ", "));
  }
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (!std::ranges::all_of(grid.origin, is_finite) ||
      !std::ranges::all_of(grid.direction, is_finite)) {
    reject("the image's origin and direction must be finite");
  }
}

double option_number(const std::string& flag, const std::string& value) {
  const auto number = text::to_number<double>(value);
  if (!number) {
    reject("{} must be a number, but is '{}'", flag, value);
  }
  return *number;
}

/// One axis of the coordinates of `count` points; empty if they do not have it.
std::span<const double> coordinate(std::span<const double> all, std::size_t axis,
                                   std::size_t count) {
  return (axis + 1) * count <= all.size() ? all.subspan(axis * count, count) : all.first(0);
}

/// Whether a command takes a flag that is no key of the problem file. `command` is empty for solve.
bool takes_flag(std::optional<Property> command, const std::string& flag) {
  if (flag == "--material") {
    return command && command != Property::tortuosity;
  }
  return flag == "--axis" ? command && command != Property::stiffness
                          : command == Property::compress;
}

}  // namespace

struct Job::State {
  CallContext context;
  PropertyRequest request{.document = Document("", "problem")};
  std::vector<std::string> property_flags;  ///< those that were given
  std::optional<std::filesystem::path> out;

  bool set_property_flag(const std::string& flag, const std::string& value) {
    if (flag == "--material") {
      request.materials.push_back(value);
    } else if (flag == "--axis") {
      request.axis = value;
    } else if (flag == "--ends") {
      request.ends = value;
    } else if (flag == "--strain") {
      request.strain = option_number(flag, value);
    } else if (flag == "--modulus") {
      request.modulus = value;
    } else if (flag == "--poisson") {
      request.poisson = option_number(flag, value);
    } else {
      return false;
    }
    return true;
  }

  std::optional<ImageSpec> image_spec() const {
    return read_image_spec(request.document.root(), request.document.file().parent_path(),
                           request.image);
  }

  bool names_image_file() const {
    const Setting* domain = request.document.root().find("domain");
    return domain != nullptr && domain->find("image") != nullptr;
  }

  void require_image(std::string_view purpose) const {
    if (!request.image && !names_image_file()) {
      reject("{} needs an image", purpose);
    }
  }

  Answer solve() const {
    Problem problem = read_problem(request.document, request.image);
    problem.samples_fields = request.samples_fields;
    return solve_problem(std::move(problem));
  }

  Answer measure(Property property) const {
    require_image(property_names[static_cast<int>(property)]);
    PropertyRequest own = request;
    own.property = property;
    return measure_property(own);
  }

  Result run(std::optional<Property> command) const {
    for (const std::string& flag : property_flags) {
      if (!takes_flag(command, flag)) {
        reject("{} does not take {}",
               command ? property_names[static_cast<int>(*command)] : "solve", flag);
      }
    }
    return context.call([&] {
      if (out) {
        require_writable(*out);
      }
      Answer answer = command ? measure(*command) : solve();
      if (out) {
        write_answer(answer, *out);
      }
      return Result(std::make_shared<Result::State>(Result::State{context, std::move(answer)}));
    });
  }
};

std::string version() {
  return PIXVEM_VERSION;
}

Job::Job() : state_(std::make_unique<State>()) {}
Job::Job(const Job& other) : state_(std::make_unique<State>(*other.state_)) {}
Job::~Job() = default;

Job& Job::operator=(const Job& other) {
  if (this != &other) {
    *state_ = *other.state_;
  }
  return *this;
}

Job Job::from_file(const std::filesystem::path& problem) {
  Job job;
  job.state_->request.document = job.state_->context.call([&] { return Document::read(problem); });
  return job;
}

Job Job::from_toml(std::string_view text, const std::filesystem::path& file) {
  Job job;
  job.state_->request.document = job.state_->context.call([&] { return Document(text, file); });
  return job;
}

Job& Job::image(const std::filesystem::path& path) {
  Document& document = state_->request.document;
  // The path starts where the caller stands, not at the problem file.
  const bool is_here = document.file().parent_path().empty();
  state_->context.call([&] { document.set_flag("IMAGE", is_here ? path : absolute(path)); });
  state_->request.image.reset();
  return *this;
}

Job& Job::image(PixelArray pixels) {
  check_pixels(pixels);
  if (state_->names_image_file()) {  // the result's settings must not claim that file
    set_text("domain.image", "an array");
  }
  const PixelGrid& grid = pixels.grid;
  state_->request.image = std::make_shared<const Image>(
      Image{.shape = grid.shape,
            .placement = {grid.pixel_size, grid.origin, grid.direction},
            .values = std::move(pixels.values),
            .notes = {},
            .warnings = std::move(pixels.warnings),
            .unit = grid.unit});
  return *this;
}

Job& Job::option(std::string_view name, const std::string& value) {
  const std::string flag = fmt::format("--{}", name);
  if (flag == "--threads") {
    const auto count = text::to_number<int>(value);
    if (!count || *count < 1 || *count > max_threads) {
      reject("{} must be a whole number from 1 to {}, but is '{}'", flag, max_threads, value);
    }
    state_->context.threads = count;
  } else if (flag == "--out") {
    state_->out = value;
    state_->request.samples_fields = true;
  } else if (state_->set_property_flag(flag, value)) {
    state_->property_flags.push_back(flag);
  } else {
    state_->context.call([&] { state_->request.document.set_flag(flag, value); });
  }
  return *this;
}

Job& Job::set(std::string_view key, std::string_view value) {
  state_->context.call([&] { state_->request.document.set(key, value); });
  return *this;
}

Job& Job::set_text(std::string_view key, std::string text) {
  state_->context.call([&] { state_->request.document.set_text(key, std::move(text), "--set"); });
  return *this;
}

Job& Job::set_function(std::string_view key, PointFunction function, std::string name) {
  if (!function) {
    reject("the function for {} is empty", key);
  }
  const auto on_columns = [function = std::move(function)](std::span<const double> x,
                                                           std::span<const double> normals,
                                                           std::span<double> values) {
    const std::size_t n = values.size();
    function({coordinate(x, 0, n), coordinate(x, 1, n), coordinate(x, 2, n),
              coordinate(normals, 0, n), coordinate(normals, 1, n), coordinate(normals, 2, n)},
             values);
  };
  state_->context.call(
      [&] { state_->request.document.set_function(key, on_columns, std::move(name), "--set"); });
  return *this;
}

Job& Job::on_interrupt_check(std::function<void()> check) {
  state_->context.interrupt_check = std::move(check);
  return *this;
}

int Job::dimension() const {
  return state_->context.call(
      [&] { return read_dimension(state_->request.document.root(), state_->image_spec()); });
}

PixelArray Job::read_image() const {
  state_->require_image("read_image");
  return state_->context.call([&]() -> PixelArray {
    const PropertyRequest& request = state_->request;
    const Setting& domain = Sections{request.document.root(), {}, 0}.table("domain");
    const ReadOptions options = read_image_options(domain);
    Image image =
        request.image
            ? pixvem::read_image(*request.image, options)
            : pixvem::read_image(request.document.file().parent_path() / domain.at("image").text(),
                                 options);
    return {pixel_grid(image.shape, image.placement, image.unit), std::move(image.values),
            std::move(image.warnings)};
  });
}

Result Job::solve() const {
  return state_->run(std::nullopt);
}

Result Job::tortuosity() const {
  return state_->run(Property::tortuosity);
}

Result Job::conductivity() const {
  return state_->run(Property::conductivity);
}

Result Job::stiffness() const {
  return state_->run(Property::stiffness);
}

Result Job::compress() const {
  return state_->run(Property::compress);
}

}  // namespace pixvem
