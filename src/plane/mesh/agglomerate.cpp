#include "plane/mesh/agglomerate.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "base/parallel.hpp"
#include "plane/mesh/contacts.hpp"

namespace pixvem::plane {
namespace {

/// A piece is small below this area. A merged element is longer and so less accurate, but the
/// correction is unstable on a strip one pixel wide, which is a larger share of a small block.
double small_area(int block_size) {
  return (block_size < 8 ? 0.3 : 0.2) * block_size * block_size;
}

/// Merging stops at this many blocks across, or a thin strut would become one long element.
constexpr int max_blocks_across = 2;

struct Run {
  Rectangle pixels;
  Label label;
};

/// The runs of equal labels in a block's rows. A run like the one above it extends that one.
struct Runs {
  std::vector<Run> runs;
  std::vector<std::pair<int, int>> touching;
};

Runs find_runs(const LabelImage& labels, const Rectangle& block) {
  Runs found;
  std::vector<int> previous_row;
  std::vector<int> row;
  for (int y = block.low[1]; y < block.high[1]; ++y) {
    const Label* pixels = &labels.labels[y * labels.shape[0]];
    auto above = previous_row.begin();
    for (int begin = block.low[0], end = begin; begin < block.high[0]; begin = end) {
      const Label label = pixels[begin];
      while (end < block.high[0] && pixels[end] == label) {
        ++end;
      }
      if (label == void_label) {
        continue;
      }
      while (above != previous_row.end() && found.runs[*above].pixels.high[0] <= begin) {
        ++above;
      }
      row.push_back(static_cast<int>(found.runs.size()));
      for (auto other = above; other != previous_row.end(); ++other) {
        Run& run = found.runs[*other];
        if (run.pixels.low[0] >= end) {
          break;
        }
        if (run.label == label && run.pixels.low[0] == begin && run.pixels.high[0] == end) {
          row.back() = *other;
          ++run.pixels.high[1];
        } else if (run.label == label) {
          found.touching.emplace_back(*other, row.back());
        }
      }
      if (row.back() == std::ssize(found.runs)) {
        found.runs.push_back({{{begin, y}, {end, y + 1}}, label});
      }
    }
    std::swap(previous_row, row);
    row.clear();
  }
  return found;
}

void absorb(Element& element, const Rectangle& rectangle) {
  element.bounds = element.rectangles.empty() ? rectangle : hull(element.bounds, rectangle);
  element.rectangles.push_back(rectangle);
}

std::vector<Element> connected_pieces(const LabelImage& labels, const Block& block, int index) {
  const auto [runs, touching] = find_runs(labels, block.pixels);
  DisjointSets sets(runs.size());
  for (const auto& [a, b] : touching) {
    sets.join(a, b);
  }
  const auto numbering = sets.number();
  std::vector<Element> pieces(numbering.count);
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Element& piece = pieces[numbering.of_member[i]];
    piece.label = runs[i].label;
    piece.block = index;
    piece.size = block.size;
    absorb(piece, runs[i].pixels);
  }
  return pieces;
}

/// Merges the small pieces, smallest first. A merged piece is left with no rectangles.
void merge_small_pieces(const Grid& grid, std::vector<Element>& pieces) {
  std::vector<std::int64_t> area(pieces.size());
  const auto is_small = [&](int i) { return area[i] < small_area(pieces[i].size); };
  std::vector<int> queue;
  for (int i = 0; i < std::ssize(pieces); ++i) {
    area[i] = pieces[i].area();
    if (is_small(i)) {
      queue.push_back(i);
    }
  }
  if (queue.empty()) {
    return;
  }
  std::ranges::stable_sort(queue, {}, [&](int i) { return area[i]; });

  // For each small piece, the faces that it shares with each piece of its material.
  std::map<int, std::map<int, int>> shared_faces;
  for (const Contact& contact : find_contacts(grid, pieces)) {
    const auto [a, b] = contact.elements;
    if (a == none || b == none || contact.periodic || pieces[a].label != pieces[b].label) {
      continue;
    }
    for (const auto& [piece, other] : {std::pair(a, b), std::pair(b, a)}) {
      if (is_small(piece)) {
        shared_faces[piece][other] += contact.end - contact.begin;
      }
    }
  }

  std::vector<int> merged_into(pieces.size(), none);
  for (const int piece : queue) {
    if (!is_small(piece)) {
      continue;
    }
    std::map<int, int> faces;
    for (const auto& [neighbour, count] : shared_faces[piece]) {
      int other = neighbour;
      while (merged_into[other] != none) {
        other = merged_into[other];
      }
      // On a graded mesh, what is small for its own block may dwarf its neighbour.
      const int size = pieces[other].size;
      if (other != piece && area[piece] < small_area(size) &&
          hull(pieces[piece].bounds, pieces[other].bounds).extent() <= max_blocks_across * size) {
        faces[other] += count;
      }
    }
    if (faces.empty()) {
      continue;
    }
    const int host = std::ranges::max_element(faces, {}, [&](const auto& entry) {
                       return std::pair(entry.second, area[entry.first]);
                     })->first;
    for (const Rectangle& rectangle : std::exchange(pieces[piece].rectangles, {})) {
      absorb(pieces[host], rectangle);
    }
    area[host] += area[piece];
    merged_into[piece] = host;
    for (const auto& [other, count] : faces) {
      shared_faces[host][other] += count;
    }
  }
}

}  // namespace

std::vector<Element> agglomerate(const Grid& grid, const LabelImage& labels,
                                 std::span<const Block> blocks) {
  std::vector<std::vector<Element>> by_block(blocks.size());
  parallel_for(std::ssize(blocks), [&](std::int64_t i) {
    by_block[i] = connected_pieces(labels, blocks[i], static_cast<int>(i));
  });
  std::vector<Element> elements;
  for (std::vector<Element>& pieces : by_block) {
    std::ranges::move(pieces, std::back_inserter(elements));
  }
  merge_small_pieces(grid, elements);
  std::erase_if(elements, [](const Element& element) { return element.rectangles.empty(); });
  for (Element& element : elements) {
    element.size = std::min(element.size, element.bounds.extent());
  }
  return elements;
}

}  // namespace pixvem::plane
