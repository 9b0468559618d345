#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/ranges.h>

#include "api/state.hpp"
#include "base/memory_budget.hpp"
#include "base/text.hpp"
#include "describe/description.hpp"
#include "input/request.hpp"
#include "simulate/simulate.hpp"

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

/// One axis of the coordinates of `count` points; empty if they do not have it.
std::span<const double> coordinate(std::span<const double> all, std::size_t axis,
                                   std::size_t count) {
  return (axis + 1) * count <= all.size() ? all.subspan(axis * count, count) : all.first(0);
}

}  // namespace

struct Job::State {
  CallContext context;
  Request request;
  std::optional<std::filesystem::path> out;
  FileChoice files;
  InputPaths problem_files;
  std::string property_flags;  // as they were given

  /// What ranks must agree on. Each may have its own copy of the image.
  std::string settings_of(Command command) const {
    Json settings = to_json(request.document.root());
    if (request.names_image_file()) {
      settings["domain"].erase("image");
    }
    return fmt::format("{} {} {} {}", name_of(command, command_names), out.has_value(),
                       property_flags, json_text(settings));
  }

  InputPaths inputs_with(const InputLog& images) const {
    InputPaths inputs = images.paths();
    inputs.insert(problem_files.begin(), problem_files.end());
    return inputs;
  }

  Result run(Command command) const {
    return context.call([&] {
      const InputLog images;
      Problem problem = read_problem(request, command);
      require_same_on_all_ranks(settings_of(command), images.paths());
      const auto destination = [&] {
        return Destination{out.value_or(""), files, inputs_with(images)};
      };
      if (out) {
        check_destination(problem, destination());
      }
      const MemoryBudget budget(problem.method.max_memory);
      Report report = simulate(std::move(problem));
      if (out) {
        write_folder(report, request.document, destination());
      }
      return Result(std::make_shared<Result::State>(
          Result::State{context, present(report, request.document), std::move(report),
                        request.document, destination()}));
    });
  }

  Result describe(const char* command, Description (*work)(const Subject&)) const {
    const auto state = context.call([&] {
      const Stopwatch watch;
      const InputLog images;
      const Domain domain = read_image_domain(request, command);
      const Json given = to_json(request.document.root()).value("domain", Json::object());
      Description found = work(
          {given.value("image", "an array"), given.value("crop", Json()), domain.values,
           domain.outside, std::make_shared<const Image>(read_pixels(request)), domain.selections});
      found.json["seconds"]["total"] = watch.seconds();
      for (std::string& line : found.table) {
        found.summary.emplace_back("", std::move(line));
      }
      return std::make_shared<Result::State>(
          Result::State{context,
                        {command, std::move(found.json), std::move(found.summary)},
                        std::nullopt,
                        request.document,
                        {"", files, inputs_with(images)}});
    });
    if (out) {
      state->save(*out, files);
    }
    return Result(state);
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
  const InputLog log;
  job.state_->request.document = job.state_->context.call([&] { return Document::read(problem); });
  job.state_->problem_files = log.paths();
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
  if (state_->request.names_image_file()) {  // the result's settings must not claim that file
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

Job& Job::directions(const std::array<std::int64_t, 3>& shape, std::vector<float> vectors) {
  const PixelArray rows{{{3 * shape[0], shape[1], shape[2]}}, std::move(vectors)};
  check_pixels(rows);
  state_->request.directions = std::make_shared<const VectorImage>(
      split_components({rows.grid.shape, {}, rows.values, {}}, 3));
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
  } else {
    state_->context.call([&] {
      if (state_->files.set(flag, value) || state_->request.flags.set(flag, value)) {
        state_->property_flags += fmt::format(" {}={}", flag, value);
      } else {
        state_->request.document.set_flag(flag, value);
      }
    });
  }
  return *this;
}

Job& Job::set(std::string_view key, std::string_view value) {
  return set_from(key, value, "--set");
}

Job& Job::set_from(std::string_view key, std::string_view value, const std::string& origin) {
  state_->context.call([&] { state_->request.document.set(key, value, origin); });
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

std::string Job::settings() const {
  return json_text(nlohmann::json(to_json(state_->request.document.root())));
}

void Job::check() const {
  state_->context.call([&] { read_problem(state_->request); });
}

int Job::dimension() const {
  return state_->context.call([&] { return read_dimension(state_->request); });
}

PixelArray Job::read_image() const {
  Image image = state_->context.call([&] { return read_pixels(state_->request); });
  return {pixel_grid({image.shape, image.placement, image.unit}), std::move(image.values),
          std::move(image.warnings)};
}

Result Job::solve() const {
  return state_->run(Command::solve);
}

Result Job::tortuosity() const {
  return state_->run(Command::tortuosity);
}

Result Job::conductivity() const {
  return state_->run(Command::conductivity);
}

Result Job::stiffness() const {
  return state_->run(Command::stiffness);
}

Result Job::compress() const {
  return state_->run(Command::compress);
}

Result Job::permeability() const {
  return state_->run(Command::permeability);
}

Result Job::electrode() const {
  return state_->run(Command::electrode);
}

Result Job::morphology() const {
  return state_->describe("morphology", describe_morphology);
}

Result Job::info() const {
  return state_->describe("info", describe_image);
}

}  // namespace pixvem
