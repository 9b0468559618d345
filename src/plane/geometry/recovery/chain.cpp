#include "plane/geometry/recovery/chain.hpp"

#include <algorithm>
#include <utility>

namespace pixvem::plane::recovery {
namespace {

/// The next face between the same two labels, unless this one ends on the border or at a node.
std::optional<Face> successor(const LabelGrid& grid, const Face& face,
                              const SaddleRule& inside_passes) {
  Face ahead{face.to(), face.step};
  if (!grid.contains(ahead.inside())) {
    return std::nullopt;
  }
  const Label inside = grid.label(face.inside());
  const Label outside = grid.label(face.outside());
  const LabelPair next{grid.label(ahead.inside()), grid.label(ahead.outside())};
  std::optional<bool> turns_right;
  if (next == LabelPair{inside, outside}) {
    return ahead;
  }
  if (next == LabelPair{outside, inside}) {
    turns_right = inside_passes(face);
  } else if (next == LabelPair{inside, inside} || next == LabelPair{outside, outside}) {
    turns_right = next.inside == inside;
  }
  if (!turns_right) {
    return std::nullopt;
  }
  return Face{face.to(), face.inward() * (*turns_right ? -1 : 1)};
}

/// The faces of a chain at which it turns a corner, in order.
std::vector<std::int64_t> find_corners(const Chain& chain) {
  struct Run {
    std::int64_t first;
    std::int64_t length;
    Cell step;
  };
  std::vector<Run> runs;
  for (std::int64_t i = 0; i < std::ssize(chain.faces); ++i) {
    if (runs.empty() || runs.back().step != chain.faces[i].step) {
      runs.push_back({i, 0, chain.faces[i].step});
    }
    ++runs.back().length;
  }
  if (chain.closed && runs.size() > 1 && runs.front().step == runs.back().step) {
    runs.back().length += runs.front().length;
    runs.erase(runs.begin());
  }
  const std::int64_t count = std::ssize(runs);
  const auto run = [&](std::int64_t r) {
    return chain.closed || (0 <= r && r < count) ? runs[wrap(r, count)] : Run{0, 0, Cell::Zero()};
  };
  const auto ends_a_bar = [&](std::int64_t r) {
    return run(r - 1).step == -run(r + 1).step &&
           std::min(run(r - 1).length, run(r + 1).length) > 3;
  };
  // On a smooth curve, one of any two successive runs is a single face, or both are short.
  std::vector<std::int64_t> corners;
  for (std::int64_t r = chain.closed ? 0 : 1; r < count && count > 1; ++r) {
    const std::int64_t before = run(r - 1).length;
    const std::int64_t after = run(r).length;
    if ((std::min(before, after) > 1 && before + after > 7) || ends_a_bar(r - 1) || ends_a_bar(r)) {
      corners.push_back(runs[r].first);
    }
  }
  return corners;
}

}  // namespace

bool LabelGrid::contains(const Cell& pixel) const {
  return (periodic[0] || (0 <= pixel.x() && pixel.x() < labels.shape[0])) &&
         (periodic[1] || (0 <= pixel.y() && pixel.y() < labels.shape[1]));
}

std::int64_t LabelGrid::index(const Cell& pixel) const {
  const auto fold = [&](int axis) {
    const std::int64_t size = labels.shape[axis];
    return periodic[axis] ? wrap(pixel[axis], size)
                          : std::clamp<std::int64_t>(pixel[axis], 0, size - 1);
  };
  return fold(0) + labels.shape[0] * fold(1);
}

int LabelGrid::run(const Cell& first, const Cell& step, int limit) const {
  const Label own = label(first);
  int length = 1;
  for (Cell pixel = first + step; length < limit && contains(pixel) && label(pixel) == own;
       pixel += step) {
    ++length;
  }
  return length;
}

std::vector<Face> find_faces(const LabelGrid& grid) {
  std::vector<Face> faces;
  const auto add = [&](const Face& face, Label left, Label right) {
    faces.push_back(left > right ? face : face.reversed());
  };
  const std::int64_t width = grid.labels.shape[0];
  for (std::int64_t j = 0; j < grid.labels.shape[1] && width > 0; ++j) {
    const Label* row = &grid.labels.labels[grid.index({0, j})];
    const Label* previous_row = &grid.labels.labels[grid.index({0, j - 1})];
    Label previous = grid.label({-1, j});
    for (std::int64_t i = 0; i < width; previous = row[i++]) {
      if (row[i] != previous) {
        add({{i, j}, {0, 1}}, previous, row[i]);
      }
      if (row[i] != previous_row[i]) {
        add({{i, j}, {1, 0}}, row[i], previous_row[i]);
      }
    }
  }
  return faces;
}

std::vector<Chain> trace_chains(const LabelGrid& grid, std::span<const Face> faces,
                                const SaddleRule& inside_passes) {
  std::vector<bool> visited(2 * grid.labels.labels.size());
  const auto visit = [&](const Face& face) {
    const std::int64_t id =
        2 * grid.index(face.from.cwiseMin(face.to())) + (face.step.x() == 0 ? 1 : 0);
    const bool is_new = !visited[id];
    visited[id] = true;
    return is_new;
  };
  // Continues a list of faces as far as it goes, and tells whether it closed.
  const auto extend = [&](std::vector<Face>& list) {
    std::optional<Face> next;
    while ((next = successor(grid, list.back(), inside_passes)) && visit(*next)) {
      list.push_back(*next);
    }
    return next.has_value();
  };

  std::vector<Chain> chains;
  for (const Face& seed : faces) {
    if (!visit(seed)) {
      continue;
    }
    Chain chain{{grid.label(seed.inside()), grid.label(seed.outside())}, {seed.reversed()}};
    chain.closed = extend(chain.faces);
    std::ranges::reverse(chain.faces);
    std::ranges::transform(chain.faces, chain.faces.begin(), &Face::reversed);
    extend(chain.faces);
    chains.push_back(std::move(chain));
  }
  return chains;
}

std::vector<Chain> split_at_corners(std::vector<Chain> chains) {
  std::vector<Chain> pieces;
  for (Chain& chain : chains) {
    std::vector<std::int64_t> cuts = find_corners(chain);
    if (cuts.empty()) {
      pieces.push_back(std::move(chain));
      continue;
    }
    const std::int64_t count = std::ssize(chain.faces);
    if (!chain.closed) {
      cuts.insert(cuts.begin(), 0);
    }
    cuts.push_back(cuts.front() + count);
    for (std::size_t c = 0; c + 1 < cuts.size(); ++c) {
      Chain& piece = pieces.emplace_back(Chain{chain.sides, {chain.faces[cuts[c]]}});
      for (std::int64_t i = cuts[c] + 1; i < cuts[c + 1]; ++i) {
        piece.faces.push_back({piece.faces.back().to(), chain.faces[i % count].step});
      }
    }
  }
  return pieces;
}

}  // namespace pixvem::plane::recovery
