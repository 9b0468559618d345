#include <algorithm>
#include <utility>

#include <fmt/ranges.h>

#include "api/state.hpp"
#include "model/world.hpp"

namespace pixvem {
namespace {

using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::size_t field_index(const FieldSet& fields, std::string_view name) {
  const std::vector<std::string> names = fields.names();
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    reject("there is no field '{}'; the fields are {}", name, fmt::join(names, ", "));
  }
  return found - names.begin();
}

}  // namespace

FieldSet::FieldSet(std::shared_ptr<const State> state) : state_(std::move(state)) {}

std::vector<std::string> FieldSet::names() const {
  std::vector<std::string> all(state_->layout.size());
  std::ranges::transform(state_->layout, all.begin(), &NamedValues::name);
  return all;
}

int FieldSet::components(std::string_view name) const {
  return static_cast<int>(state_->layout[field_index(*this, name)].values.cols());
}

PixelGrid FieldSet::grid() const {
  return pixel_grid(state_->fields->grid());
}

std::vector<float> FieldSet::on_grid(std::string_view name) const {
  const std::size_t field = field_index(*this, name);
  const Fields& fields = *state_->fields;
  return state_->context.call(
      [&] { return fields.values(*fields.on_grid(Fields::Detail::best), field); });
}

std::vector<double> FieldSet::at(std::string_view name, std::span<const double> points) const {
  const int d = state_->dimension;
  if (points.size() % d != 0) {
    reject("{} numbers are no list of points in {}D", points.size(), d);
  }
  return state_->context.call([&] {
    const Fields& fields = *state_->fields;
    const Eigen::Map<const RowMajorMatrix> rows(points.data(), std::ssize(points) / d, d);
    const Matrix values =
        world_components(fields.grid().placement, fields.at(field_index(*this, name), rows));
    std::vector<double> interleaved(values.size());
    Eigen::Map<RowMajorMatrix>(interleaved.data(), values.rows(), values.cols()) = values;
    return interleaved;
  });
}

}  // namespace pixvem
