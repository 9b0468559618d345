#pragma once

#include <algorithm>
#include <vector>

#include "linear/aggregate.hpp"

namespace pixvem {

/// Aggregates of nodes, each with the affine functions as its unknowns. Since these include the
/// rigid motions and the gradients of any smooth field, the prolongation needs no smoothing.
class Coarsening {
 public:
  /// `fine` must outlive this.
  Coarsening(const Operator& fine, Aggregates aggregates);

  /// The symmetric part of Pᵀ A P
  const Operator& coarse() const { return coarse_; }

  /// coarse = Pᵀ fine and fine += P coarse, at the owned nodes.
  void restrict(const Vector& fine, Vector& coarse) const;
  void prolong(const Vector& coarse, Vector& fine) const;

 private:
  /// A node's rows of P: the aggregate's function of x_a is offset[a] + scale[a] function slope[a].
  struct Embedding {
    std::array<double, 3> offset;
    std::array<double, 3> scale;
    std::array<std::int8_t, 3> slope;

    /// affine += Pᵀ values and values += P affine, for C components.
    template <int C>
    void add_restricted(const double* values, double* affine) const;
    template <int C>
    void add_prolonged(const double* affine, double* values) const;
  };

  void find_ghosts();
  void list_members();
  void place_aggregates();
  Embedding embedding(std::int64_t node, std::int64_t aggregate) const;
  std::vector<std::vector<int>> find_neighbours() const;
  template <int C>
  void add_coarse_block(const double* block, double factor, const Embedding& row,
                        const Embedding& column, double* sum) const;
  template <int C>
  void sum_half_row(int aggregate, std::span<const int> neighbours, Matrix& sums) const;
  void multiply_matrices();
  /// Calls `kernel` with the number of components as a Constant.
  template <class Kernel>
  void with_components(const Kernel& kernel) const;
  std::span<const int> members(int aggregate) const {
    return {members_.data() + first_member_[aggregate],
            members_.data() + first_member_[aggregate + 1]};
  }
  /// Given an entry of members_. They lie too far apart for the hardware to fetch them in time.
  int member_ahead(const int& entry, std::int64_t steps) const {
    return members_[std::min(&entry - members_.data() + steps, std::ssize(members_) - 1)];
  }

  const Operator& fine_;
  Operator coarse_;
  std::vector<int> aggregate_of_;
  std::vector<int> first_member_;
  std::vector<int> members_;
  std::vector<Eigen::Vector3d> units_;  // for each aggregate, 1 / reach where it has a slope
};

}  // namespace pixvem
