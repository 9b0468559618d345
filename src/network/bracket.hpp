#pragma once

#include <optional>
#include <vector>

#include "network/cells.hpp"

namespace pixvem::network {

/// The mean energies of a conductor, from bounds on voxels that are split ever further. Arrays have
/// an entry for each case, and all cases must conduct.
class Bracket {
 public:
  using Values = Eigen::ArrayXd;

  /// A sample only tells of another value's error, which takes fewer digits.
  enum class Role { whole, sample };

  /// Solves on whole voxels.
  explicit Bracket(Conductor conductor, Role role = Role::whole);

  /// The memory that this takes, given the voxels that conduct and those of the box.
  static double bytes(double conducting, double all);

  int split() const { return levels_.back().split; }
  std::int64_t unknowns() const { return levels_.back().unknowns; }
  const Values& lower() const { return lower_; }
  const Values& upper() const { return upper_; }

  /// The geometric mean of the bounds, extrapolated once there are two splits.
  Values energies() const;
  /// cases × cases, with those on the diagonal.
  Matrix products() const;

  /// Relative. `others` are the energies by another method.
  Values errors(const Values& others) const;
  /// How far the farther bound is from some values, relative to them.
  Values reach(const Values& values) const;

  /// Whether the gap closes as fast as it does on a single material.
  bool closes_quickly() const;

  /// Solves on a finer split, towards one that divides errors by `gain`. It has at most
  /// `most_cells` and `most_bytes`. False if there is none.
  bool refine(double gain, double most_cells, double most_bytes);

  /// The cells that conduct on the split that would divide errors by `gain`.
  double cells_needed(double gain) const;

 private:
  struct Level {
    int split;
    std::int64_t unknowns;
    Values mean;  ///< the logarithm of the bounds' geometric mean
    Values gap;   ///< half that of their ratio
    Matrix correlations;
  };

  void solve(int split);
  Values rates() const;
  Values correction() const;
  double cells_per_voxel(double split) const;

  Conductor conductor_;
  Role role_;
  double conducting_voxels_;
  std::vector<Level> levels_;
  Values lower_;
  Values upper_;
};

}  // namespace pixvem::network
