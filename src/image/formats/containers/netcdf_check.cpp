#include <algorithm>
#include <cmath>

#include <netcdf.h>

#include "image/formats/containers/containers.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

double padded_to_4(double bytes) {
  return 4 * std::ceil(bytes / 4);
}

/// Steps through the header of a classic file. Sizes are doubles, which cannot overflow.
class NetcdfWalk {
 public:
  explicit NetcdfWalk(const Path& path) : file_(path), version_(file_.read_up_to(4).back()) {}

  void run() {
    const double records = count();
    for (std::int64_t left = list_length(); left > 0; --left) {
      skip_name();
      dimensions_.push_back(count());
    }
    skip_attributes();
    std::vector<Variable> variables;
    for (std::int64_t left = list_length(); left > 0; --left) {
      variables.push_back(read_variable());
    }
    // A record has a part of each record variable, with padding if there are several.
    const bool several = std::ranges::count(variables, true, &Variable::in_records) > 1;
    double record_bytes = 0;
    for (const auto& [start, bytes, in_records] : variables) {
      record_bytes += !in_records ? 0 : several ? padded_to_4(bytes) : bytes;
    }
    for (const auto& [start, bytes, in_records] : variables) {
      const double end = start + bytes + (in_records ? (records - 1) * record_bytes : 0);
      require((in_records && records == 0) || end <= file_.size());
    }
  }

 private:
  struct Variable {
    double start = 0;
    double bytes = 1;  ///< of one record, if it is in records
    bool in_records = false;
  };

  static void require(bool sound) {
    if (!sound) {
      throw InputError("it is truncated or corrupt: it does not hold what its header claims");
    }
  }

  double number(bool wide) {
    const std::string bytes = file_.read_up_to(wide ? 8 : 4);
    return wide ? number_at<std::uint64_t>(bytes, 0, std::endian::big)
                : number_at<std::uint32_t>(bytes, 0, std::endian::big);
  }

  double count() { return number(version_ == 5); }

  std::int64_t count_up_to(std::int64_t limit) {
    const double found = count();
    require(found <= limit);
    return static_cast<std::int64_t>(found);
  }

  std::int64_t list_length() {
    number(false);  // what it is a list of
    return count_up_to(file_.size());
  }

  double type_bytes() {
    constexpr std::array sizes{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const double type = number(false);
    require(type >= 1 && type <= sizes.size());
    return sizes[static_cast<std::size_t>(type) - 1];
  }

  void skip(double bytes) {
    file_.seek(file_.position() + static_cast<std::int64_t>(padded_to_4(bytes)));
  }

  void skip_name() { skip(count_up_to(NC_MAX_NAME)); }

  void skip_attributes() {
    for (std::int64_t left = list_length(); left > 0; --left) {
      skip_name();
      const double bytes_each = type_bytes();
      skip(bytes_each * count_up_to(file_.size()));
    }
  }

  Variable read_variable() {
    Variable variable;
    skip_name();
    for (std::int64_t left = count_up_to(NC_MAX_VAR_DIMS); left > 0; --left) {
      const double length = dimensions_[count_up_to(std::ssize(dimensions_) - 1)];
      variable.in_records = variable.in_records || length == 0;
      variable.bytes *= std::max(length, 1.0);
    }
    skip_attributes();
    variable.bytes *= type_bytes();
    count();  // its size once more, unless that is too large for the field
    variable.start = number(version_ > 1);
    return variable;
  }

  InputFile file_;
  char version_;
  std::vector<double> dimensions_;
};

}  // namespace

void require_sound_netcdf(const Path& path) {
  NetcdfWalk(path).run();
}

}  // namespace pixvem::formats
