#include "image/contacts.hpp"

#include <array>
#include <atomic>
#include <bit>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

// A cube is 2 × 2 × 2 pixels, with one bit for each that is not void. Bit a of a corner's number
// says that it lies above along the axis a.
using CubeVoxels = std::array<std::int64_t, 8>;

/// The cube's faces through its corner 0. Each edge between pixels is the middle of one such face.
constexpr std::array<unsigned, 3> low_faces{0b00001111, 0b00110011, 0b01010101};

bool is_loose_edge(unsigned cube, unsigned face) {
  const unsigned diagonal = 1U | std::bit_floor(face);
  return (cube & face) == diagonal || (cube & face) == (face ^ diagonal);
}

bool is_loose_corner(unsigned cube) {
  return std::popcount(cube) == 2 && std::countr_zero(cube) + std::bit_width(cube) == 8;
}

/// Calls `visit(i, cube)` for the cubes that start in a row, unless they are full or empty. The
/// four rows are those of the corners 0, 2, 4 and 6, and null beyond the image.
template <class Visit>
void for_each_mixed_cube(const std::array<const Label*, 4>& rows, std::int64_t nx,
                         const Visit& visit) {
  const auto column = [&](std::int64_t i) {
    unsigned bits = 0;
    for (int r = 0; r < 4; ++r) {
      bits |= static_cast<unsigned>(i < nx && rows[r] != nullptr && rows[r][i] != void_label)
              << 2 * r;
    }
    return bits;
  };
  for (std::int64_t i = 0; i < nx; ++i) {
    if (const unsigned cube = column(i) | column(i + 1) << 1; cube != 0 && cube != 255) {
      visit(i, cube);
    }
  }
}

std::array<const Label*, 4> rows_at(const Label* row, const Label* above, bool is_last_row,
                                    std::int64_t nx) {
  return {row, is_last_row ? nullptr : row + nx, above,
          is_last_row || above == nullptr ? nullptr : above + nx};
}

/// For a cube with a loose contact: a corner that is filled, and a void one beside it that leads
/// towards the other side of the contact. Else twice the same.
std::array<int, 2> first_bridge(unsigned cube) {
  for (const unsigned face : low_faces) {
    if (is_loose_edge(cube, face)) {
      return {std::countr_zero(cube & face), std::countr_zero(~cube & face)};
    }
  }
  const int first = std::countr_zero(cube);
  return {first, is_loose_corner(cube) ? first ^ 1 : first};
}

}  // namespace

std::int64_t count_loose_contacts(std::span<const Label> pages, std::span<const Label> next_page,
                                  std::int64_t nx, std::int64_t ny) {
  const std::int64_t rows = std::ssize(pages) / nx;
  std::atomic<std::int64_t> count = 0;
  parallel_for(rows, [&](std::int64_t row) {
    const Label* above = row + ny < rows     ? &pages[(row + ny) * nx]
                         : next_page.empty() ? nullptr
                                             : &next_page[row % ny * nx];
    std::int64_t found = 0;
    for_each_mixed_cube(rows_at(&pages[row * nx], above, row % ny == ny - 1, nx), nx,
                        [&](std::int64_t /*i*/, unsigned cube) {
                          found += is_loose_corner(cube);
                          for (const unsigned face : low_faces) {
                            found += is_loose_edge(cube, face);
                          }
                        });
    count += found;
  });
  return count;
}

std::int64_t join_loose_contacts(Image& image, std::span<const Selection> materials) {
  const auto [nx, ny, nz] = image.shape;
  const CubeVoxels steps{0, 1, nx, nx + 1, nx * ny, nx * ny + 1, nx * ny + nx, nx * ny + nx + 1};
  std::vector<Label> labels = label_pixels(image, materials).labels;
  std::int64_t added = 0;
  for (std::int64_t before = -1; before < added;) {  // a bridge may make a new contact
    before = added;
    for (std::int64_t row = 0; row < ny * nz; ++row) {
      const Label* above = row + ny < ny * nz ? &labels[(row + ny) * nx] : nullptr;
      const std::int64_t start = row * nx;
      for_each_mixed_cube(rows_at(&labels[start], above, row % ny == ny - 1, nx), nx,
                          [&](std::int64_t i, unsigned cube) {
                            if (const auto corners = first_bridge(cube); corners[0] != corners[1]) {
                              const std::int64_t from = start + i + steps[corners[0]];
                              const std::int64_t to = start + i + steps[corners[1]];
                              labels[to] = labels[from];
                              std::visit([&](auto& values) { values[to] = values[from]; },
                                         image.values);
                              if (image.is_outside(to)) {
                                image.outside[to] = false;
                              }
                              ++added;
                            }
                          });
    }
  }
  return added;
}

}  // namespace pixvem
