#pragma once

// The public interface of pixvem: see docs/cpp.md.

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#define PIXVEM_API __attribute__((visibility("default")))

namespace pixvem {

/// Of the library that is linked, as in "0.2.0".
PIXVEM_API std::string version();

/// What any function here may throw, beside std::bad_alloc and the exceptions of callbacks.
class PIXVEM_API Error : public std::runtime_error {
 public:
  enum class Cause {
    input,  ///< the input is at fault
    solve   ///< the input was valid, but no trustworthy result came of it
  };

  Error(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}
  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

/// Pixel (i, j, k) covers origin + direction * ([i, i+1] x [j, j+1] x [k, k+1] * pixel_size).
struct PixelGrid {
  std::array<std::int64_t, 3> shape{0, 0, 1};  ///< along x, y and z; one page makes it 2D
  std::array<double, 3> pixel_size{1, 1, 1};
  std::array<double, 3> origin{0, 0, 0};
  /// Row by row; column a is the unit vector of the image's axis a.
  std::array<double, 9> direction{1, 0, 0, 0, 1, 0, 0, 0, 1};
  std::string unit{};  ///< of lengths, if it is known
};

/// An image in memory. x runs fastest, then y, then z.
struct PixelArray {
  using Values =
      std::variant<std::vector<std::uint8_t>, std::vector<std::int8_t>, std::vector<std::uint16_t>,
                   std::vector<std::int16_t>, std::vector<std::uint32_t>, std::vector<std::int32_t>,
                   std::vector<float>, std::vector<double>>;

  PixelGrid grid;
  Values values;
  /// What the reader had to guess, such as a missing slice spacing. Results repeat these.
  std::vector<std::string> warnings{};
};

/// Physical coordinates, one entry a point. z and nz are empty in 2D, and the outward unit normal
/// is empty except for the data of a boundary.
struct PointSet {
  std::span<const double> x, y, z;
  std::span<const double> nx, ny, nz;
};

/// Fills in one value a point. It is called from several threads at once.
using PointFunction = std::function<void(const PointSet& points, std::span<double> values)>;

/// The fields of one solution. Copies share their data, and may outlive the Result.
class PIXVEM_API FieldSet {
 public:
  /// "u" and "flux"; "pressure" and "velocity"; or "displacement", "strain", "stress",
  /// "von_mises" and "energy_density".
  std::vector<std::string> names() const;
  /// 1 for a scalar, 3 for a vector, and 6 for a tensor: xx, yy, zz, xy, yz, xz.
  int components(std::string_view name) const;

  PixelGrid grid() const;
  /// At the centres of the grid's pixels, with the components interleaved. Void is NaN.
  std::vector<float> on_grid(std::string_view name) const;

  /// At points given as x, y in 2D and as x, y, z in 3D, one after the other. The components are
  /// interleaved, and NaN outside the body.
  std::vector<double> at(std::string_view name, std::span<const double> points) const;

 private:
  friend class Result;
  struct State;
  explicit FieldSet(std::shared_ptr<const State> state);

  std::shared_ptr<const State> state_;
};

/// What a Job has found. Keys are those of the JSON result, joined by dots: "axes.z.tortuosity",
/// "boundaries.0.flux". Copies share their data.
class PIXVEM_API Result {
 public:
  /// What the command prints with --json.
  std::string json() const;
  /// The main figures for a reader: pairs of a label and a line.
  std::vector<std::array<std::string, 2>> summary() const;
  std::vector<std::string> warnings() const;

  bool contains(std::string_view key) const;
  /// A boolean is 0 or 1. What the JSON has as null is infinite, or NaN if it has no value.
  double number(std::string_view key) const;
  /// An array, or a matrix row by row.
  std::vector<double> numbers(std::string_view key) const;
  std::string text(std::string_view key) const;

  /// The load cases, such as "x", "y" and "z". If there is only one, its name is empty.
  std::vector<std::string> cases() const;
  FieldSet fields(std::string_view load_case = {}) const;

  /// Writes the files that the command writes with --out.
  void save(const std::filesystem::path& folder) const;
  /// The same with --field-format: "vtk", "nifti" or "nrrd".
  void save_as(const std::filesystem::path& folder, std::string_view field_format) const;
  /// The same with any of the options "field-format", "write" and "fields", each with its value.
  void save_with(const std::filesystem::path& folder,
                 const std::vector<std::array<std::string, 2>>& options) const;

 private:
  friend class Job;
  struct State;
  explicit Result(std::shared_ptr<const State> state);

  std::shared_ptr<const State> state_;
};

/// A problem, or an image to measure, with its settings. Copies are independent. Settings are
/// checked when the job runs.
class PIXVEM_API Job {
 public:
  /// With nothing set.
  Job();
  static Job from_file(const std::filesystem::path& problem);
  /// `file` names the text in messages, and relative paths start from its folder.
  static Job from_toml(std::string_view text, const std::filesystem::path& file = "problem");

  Job(const Job& other);
  Job& operator=(const Job& other);
  ~Job();

  /// An image file or a folder of slices.
  Job& image(const std::filesystem::path& path);
  Job& image(PixelArray pixels);
  /// In place of --directions: x, y and z for each pixel of an image of this shape.
  Job& directions(const std::array<std::int64_t, 3>& shape, std::vector<float> vectors);

  /// A flag of the command line, without its dashes: option("order", "3"), option("axis", "z"),
  /// option("periodic", "true"). Those that repeat there, such as "material", do so here.
  Job& option(std::string_view name, const std::string& value);

  /// A key of the problem file, as --set does: the value is TOML if it is that, and else text.
  Job& set(std::string_view key, std::string_view value);
  /// The same, with messages that name `origin` in the place of "--set".
  Job& set_from(std::string_view key, std::string_view value, const std::string& origin);
  /// For text that is never to be read as TOML.
  Job& set_text(std::string_view key, std::string text);
  /// In place of a formula. It is kept for as long as the result's fields are, and the result's
  /// settings show it as `name`.
  Job& set_function(std::string_view key, PointFunction function, std::string name = "<function>");

  /// `check` is called up to 20 times a second, on the thread that runs the job or samples its
  /// fields. It stops the work by throwing, and that exception comes out of the call.
  Job& on_interrupt_check(std::function<void()> check);

  /// The keys of the problem file as JSON: the same text, in whatever order they were set.
  std::string settings() const;

  /// Throws what solve() would before it starts. Reads the image's header.
  void check() const;

  /// 2 or 3. Reads the image's header.
  int dimension() const;
  /// Reads the image, with the options crop, pixel-size, shape and dtype applied.
  PixelArray read_image() const;

  /// The commands of the same names.
  Result solve() const;
  Result tortuosity() const;
  Result conductivity() const;
  Result stiffness() const;
  Result compress() const;
  Result permeability() const;
  Result electrode() const;
  /// These two solve nothing, so their results have no load cases, and save their JSON alone.
  Result morphology() const;
  Result info() const;

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace pixvem
