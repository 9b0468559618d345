#include "image/components.hpp"

#include <algorithm>
#include <limits>

#include "base/disjoint_sets.hpp"
#include "base/error.hpp"

namespace pixvem {

ConnectedComponents::ConnectedComponents(const LabelImage& image) : shape_(image.shape) {
  if (shape_[0] > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("rows of {} pixels are too long", shape_[0]);
  }
  find_runs(image);
  join_runs();
  measure_components();
}

void ConnectedComponents::find_runs(const LabelImage& image) {
  const auto width = static_cast<std::int32_t>(shape_[0]);
  first_run_.push_back(0);
  for (std::int64_t row = 0; row < shape_[1] * shape_[2]; ++row) {
    const Label* const labels = image.labels.data() + row * width;
    for (std::int32_t begin = 0, end = 0; begin < width; begin = end) {
      while (end < width && labels[end] == labels[begin]) {
        ++end;
      }
      if (labels[begin] != void_label) {
        runs_.push_back({begin, end, labels[begin]});
      }
    }
    first_run_.push_back(std::ssize(runs_));
  }
}

void ConnectedComponents::join_runs() {
  DisjointSets<std::int64_t> sets(runs_.size());
  const auto join_rows = [&](std::int64_t row, std::int64_t neighbour) {
    std::int64_t a = first_run_[row];
    std::int64_t b = first_run_[neighbour];
    while (a < first_run_[row + 1] && b < first_run_[neighbour + 1]) {
      const Run& r = runs_[a];
      const Run& s = runs_[b];
      if (r.label == s.label && r.begin < s.end && s.begin < r.end) {
        sets.join(a, b);
      }
      ++(r.end < s.end ? a : b);
    }
  };
  for (std::int64_t row = 0; row < shape_[1] * shape_[2]; ++row) {
    if (row % shape_[1] > 0) {
      join_rows(row, row - 1);
    }
    if (row >= shape_[1]) {
      join_rows(row, row - shape_[1]);
    }
  }
  auto numbering = sets.number();
  component_of_run_ = std::move(numbering.of_member);
  components_.resize(numbering.count);
}

void ConnectedComponents::measure_components() {
  for (std::int64_t row = 0; row < shape_[1] * shape_[2]; ++row) {
    const std::int64_t j = row % shape_[1];
    const std::int64_t k = row / shape_[1];
    for (std::int64_t r = first_run_[row]; r < first_run_[row + 1]; ++r) {
      const Run& run = runs_[r];
      Component& component = components_[component_of_run_[r]];
      component.label = run.label;
      component.pixels += run.end - run.begin;
      const Shape begin{run.begin, j, k};
      const Shape end{run.end, j + 1, k + 1};
      for (int axis = 0; axis < 3; ++axis) {
        component.touches[axis][0] |= begin[axis] == 0;
        component.touches[axis][1] |= end[axis] == shape_[axis];
      }
    }
  }
}

std::int64_t ConnectedComponents::index_at(std::int64_t i, std::int64_t j, std::int64_t k) const {
  const std::int64_t row = j + shape_[1] * k;
  const auto last = runs_.begin() + first_run_[row + 1];
  const auto run =
      std::ranges::upper_bound(runs_.begin() + first_run_[row], last, i, {}, &Run::end);
  return run != last && run->begin <= i ? component_of_run_[run - runs_.begin()] : -1;
}

}  // namespace pixvem
