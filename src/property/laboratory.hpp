#pragma once

#include <string>
#include <vector>

#include "base/stopwatch.hpp"
#include "property/specimen.hpp"

namespace pixvem {

/// Runs the experiments of one request, and keeps the record that all properties share.
class Laboratory {
 public:
  explicit Laboratory(const PropertyRequest& request);

  const PropertyRequest& request() const { return request_; }
  int dimension() const { return problem_.domain.dimension; }
  bool is_periodic() const { return problem_.domain.periodic[0]; }
  /// The image's physical sides. In 2D the third is 1.
  volume::Vec extent() const;
  /// The axes that the request names, or else `usual`.
  std::vector<int> axes(std::string_view usual) const;

  Response run(const Experiment& experiment);

  /// The result so far. A property adds its keys, settings and conventions.
  Json& json() { return answer_.json; }
  void add_line(std::string name, std::string text) {
    lines_.emplace_back(std::move(name), std::move(text));
  }
  /// Adds one line for each row.
  void add_lines(const std::string& name, const Matrix& tensor);
  void warn(const std::string& message);

  Answer finish() &&;

 private:
  void record(const Json& description);

  Stopwatch watch_;
  const PropertyRequest& request_;
  MaterialTable materials_;
  Problem problem_;
  Specimen specimen_;
  double reading_seconds_;
  Answer answer_;
  KeyValues lines_;
};

/// As in "± 0.4 %", given a relative error.
std::string plus_minus(double error);

void measure_transport(Laboratory& laboratory);
void measure_stiffness(Laboratory& laboratory);
void measure_compression(Laboratory& laboratory);

}  // namespace pixvem
