#pragma once

#include "model/law.hpp"

namespace pixvem {

/// What a node of CellSamples takes.
inline double bytes_per_cell_node(const Outputs& layout) {
  double bytes = 3 * sizeof(double);
  for (const NamedValues& output : layout) {
    bytes += output.values.cols() * (&output == layout.data() ? sizeof(double) : sizeof(float));
  }
  return bytes;
}

}  // namespace pixvem
