#include "volume/hho/conductor_batch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/lane_algebra.hpp"

namespace pixvem::volume {

/// Where the products of monomials stand among them.
struct ConductorBatch::Products {
  static constexpr int size = polynomial_count(3, degree);
  static constexpr int lower_size = polynomial_count(3, degree - 1);

  Products() {
    const auto index = [](const Index& of) { return monomial_index(of.x(), of.y(), of.z()); };
    const Monomials basis = monomials(degree);
    for (int i = 0; i < size; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        raised[axis][i] = index(basis[i] + unit(axis));
        power[axis][i] = basis[i][axis] + 1;
      }
      for (int j = 0; j < lower_size && i < lower_size; ++j) {
        of_lower[i][j] = index(basis[i] + basis[j]);
      }
    }
  }

  std::array<std::array<int, lower_size>, lower_size> of_lower{};
  std::array<std::array<int, size>, 3> raised{};    ///< times a coordinate
  std::array<std::array<double, size>, 3> power{};  ///< of that coordinate, in the product
};

/// Let j = û − Π u be the jumps on the faces. Along an axis, the moments of the corrected gradient
/// are M D u + Nᵀ j, with the mass matrix M, the derivative D, and the moments N of the faces
/// across that axis. So the energy is
///
///     uᵀ S u + 2 jᵀ B u + jᵀ Q j,   S = Σ Dᵀ M D,   B = N D,   Q = N M⁻¹ Nᵀ + the penalty.
///
/// The mean gradient acts as three more jumps, with the moments of the volume for N and no Π.
template <int Width>
class ConductorBatch::Kernel {
 public:
  Kernel(ConductorBatch& batch, const Products& products, int first_lane)
      : batch_(batch), products_(products), lane_(first_lane) {}

  void run() {
    measure_volume();
    for (int axis = 0; axis < 3; ++axis) {
      for (int i = 0; i < batch_.face_counts_[axis]; ++i) {
        add_face(batch_.faces_[most_faces_across * axis + i], axis);
      }
    }
    on_faces_ = count_;
    for (int axis = 0; axis < 3; ++axis) {
      add_jump(moments_, axis);
    }
    add_lifts();
    substitute_jumps();
    eliminate_polynomial();
    cancellation_.store(&batch_.cancellation_[lane_]);
  }

 private:
  static constexpr int size = Products::size;
  static constexpr int lower_size = Products::lower_size;
  static constexpr int most_jumps = 3 * most_faces + 3;
  using Value = Lanes<Width>;
  using Row = LaneRow<Width, size>;
  using LowerRow = LaneRow<Width, lower_size>;

  struct Jump {
    int axis;
    LowerRow lift;                         ///< N
    Row projection;                        ///< Π
    Row coupling;                          ///< B, and later the coupling of û with u
    std::array<Value, most_jumps> energy;  ///< Q, up to the diagonal
  };

  void load(Value& value, const Values& from) const { value.load(&from[lane_]); }

  /// Finds M and D, and leaves S in the polynomial's matrix.
  void measure_volume() {
    const Volume& volume = batch_.volume_;
    own_.lower = {};
    for (int axis = 0; axis < 3; ++axis) {
      Value inverse_reach;
      load(inverse_reach, volume.inverse_reach[axis]);
      for (int i = 0; i < lower_size; ++i) {
        slopes_[axis][i].values = products_.power[axis][i] * inverse_reach.values;
      }
    }
    for (int i = 0; i < lower_size; ++i) {
      load(moments_[i], volume.moments[i]);
      for (int j = 0; j <= i; ++j) {
        load(mass_.lower[i][j], volume.moments[products_.of_lower[i][j]]);
        for (int axis = 0; axis < 3; ++axis) {
          own_.lower[products_.raised[axis][i]][products_.raised[axis][j]].values +=
              slopes_[axis][i].values * slopes_[axis][j].values * mass_.lower[i][j].values;
        }
      }
    }
    mass_.factorise(cancellation_);
  }

  Jump& add_jump(const LowerRow& lift, int axis) {
    Jump& jump = jumps_[count_++];
    jump.axis = axis;
    jump.lift = lift;
    jump.coupling = {};
    for (int i = 0; i < lower_size; ++i) {
      jump.coupling[products_.raised[axis][i]].values = slopes_[axis][i].values * lift[i].values;
    }
    std::fill_n(jump.energy.begin(), count_, Value{});
    return jump;
  }

  /// Its three functions are 1 and its own two coordinates.
  void add_face(const Face& face, int axis) {
    const std::array along{axis == 0 ? 1 : 0, axis == 2 ? 1 : 2};
    Value sign;
    Value penalty;
    LaneRow<Width, 2> centre;
    LaneRow<Width, 2> scale;
    load(sign, face.sign);
    load(penalty, batch_.volume_.penalty);
    std::array<LaneRow<Width, 3>, size> moments;  // of each monomial against those functions
    for (int k = 0; k < 2; ++k) {
      load(centre[k], face.centre[along[k]]);
      load(scale[k], face.scale[along[k]]);
    }
    const auto in_own_frame = [&](Value& moment, const Value& plain, int k) {
      moment.values = (moment.values - centre[k].values * plain.values) * scale[k].values;
    };
    for (int i = 0; i < size; ++i) {
      load(moments[i][0], face.moments[i]);
      unrolled<2>([&](int k) {
        load(moments[i][1 + k], face.moments[products_.raised[along[k]][i]]);
        in_own_frame(moments[i][1 + k], moments[i][0], k);
      });
    }

    LaneFactors<Width, 3> mass;
    for (int f = 0; f < 3; ++f) {
      mass.lower[f] = {moments[0][f], moments[1 + along[0]][f], moments[1 + along[1]][f]};
      unrolled<2>([&](int k) { in_own_frame(mass.lower[f][1 + k], mass.lower[f][0], k); });
      LowerRow lift;
      unrolled<lower_size>([&](int i) { lift[i].values = sign.values * moments[i][f].values; });
      Jump& jump = add_jump(lift, axis);
      for (int g = 0; g <= f; ++g) {
        jump.energy[count_ - 1 - f + g].values = penalty.values * mass.lower[f][g].values;
      }
      mass.lower[f][f].values += 1 - sign.values * sign.values;  // where there is no face
    }
    mass.factorise(cancellation_);
    for (int i = 0; i < size; ++i) {
      mass.solve(moments[i]);
      unrolled<3>([&](int f) { jumps_[count_ - 3 + f].projection[i] = moments[i][f]; });
    }
  }

  /// Q += N M⁻¹ Nᵀ
  void add_lifts() {
    for (int f = 0; f < count_; ++f) {
      Jump& jump = jumps_[f];
      LowerRow scaled;
      mass_.whiten(jump.lift, scaled);
      for (int g = 0; g <= f; ++g) {
        if (jumps_[g].axis == jump.axis) {
          add_dot(jump.energy[g], scaled, jumps_[g].lift);
        }
      }
    }
  }

  /// In û and u, the coupling is E = B − Q Π, and the matrix of u is S − Πᵀ H − Hᵀ Π with
  /// H = (B + E) / 2.
  void substitute_jumps() {
    std::array<Row, most_jumps> means;
    for (int f = 0; f < count_; ++f) {
      Row change{};
      for (int g = 0; g < on_faces_; ++g) {
        if (jumps_[g].axis == jumps_[f].axis) {
          add_scaled(change, jumps_[std::max(f, g)].energy[std::min(f, g)], jumps_[g].projection);
        }
      }
      unrolled<size>([&](int i) {
        means[f][i].values = jumps_[f].coupling[i].values - change[i].values / 2;
        jumps_[f].coupling[i].values -= change[i].values;
      });
    }
    for (int i = 0; i < size; ++i) {
      Row sum{};
      for (int f = 0; f < on_faces_; ++f) {
        add_scaled(sum, jumps_[f].projection[i], means[f]);
      }
      unrolled<size>([&](int j) {
        own_.lower[std::max(i, j)][std::min(i, j)].values -= (i == j ? 2.0 : 1.0) * sum[j].values;
      });
    }
  }

  void eliminate_polynomial() {
    own_.factorise(cancellation_);
    Value conductivity;
    load(conductivity, batch_.volume_.conductivity);
    const int n = count_ + 1;  // with the data
    for (int f = 0; f < count_; ++f) {
      Row scaled;
      own_.whiten(jumps_[f].coupling, scaled);
      for (int g = 0; g <= f; ++g) {
        Value entry{};
        add_dot(entry, scaled, jumps_[g].coupling);
        entry.values = conductivity.values * (jumps_[f].energy[g].values - entry.values);
        entry.store(&batch_.matrix_[f * n + g][lane_]);
        entry.store(&batch_.matrix_[g * n + f][lane_]);
      }
    }
  }

  ConductorBatch& batch_;
  const Products& products_;
  int lane_;
  int count_ = 0;  // of the jumps
  int on_faces_ = 0;
  Value cancellation_{};
  LowerRow moments_;
  std::array<LowerRow, 3> slopes_;  // D: the derivative of a raised monomial, over the monomial
  LaneFactors<Width, lower_size> mass_;
  LaneFactors<Width, size> own_;
  std::array<Jump, most_jumps> jumps_;
};

ConductorBatch::ConductorBatch(const Solid& solid, const Model& model)
    : cell_size_(solid.lattice().cell_size()), conductivities_{0} {
  for (const Material& material : model.equation.materials) {
    const bool suits = !solid.is_exact() && material.law->is_laplacian() &&
                       material.reaction.is_zero() && material.source.front().is_zero();
    conductivities_.push_back(suits ? material.law->moduli(Points::Zero(1, 3)).scale() : 0);
  }
}

bool ConductorBatch::take(const Member& member, const CutBlock& cut, const Space& space) {
  const bool is_usual =
      space.element_degree == degree && space.face_degree == 1 && cut.patch.corners.empty();
  const int element = is_usual ? sole_element(cut, member.cluster) : none;
  if (element == none) {
    return false;
  }
  measure(cut, element, space.tau);
  members_.push_back(member);
  return true;
}

/// `none` unless it suits.
int ConductorBatch::sole_element(const CutBlock& cut, int cluster) const {
  const auto found = std::ranges::find(cut.elements, cluster, &Element::cluster);
  const auto element = static_cast<int>(found - cut.elements.begin());
  bool suits = conductivities_[found->label] > 0 &&
               std::ranges::count(cut.elements, cluster, &Element::cluster) == 1 &&
               std::ranges::count(cut.walls, element, &Wall::element) == 0;
  std::array<int, 3> counts{};
  for (const Opening& opening : cut.openings) {
    if (opening.element == element) {
      suits = suits && opening.behind == found->label &&
              ++counts[opening.side / 2] <= most_faces_across;
    }
  }
  return suits ? element : none;
}

void ConductorBatch::measure(const CutBlock& cut, int element, double tau) {
  const std::size_t lane = members_.size();
  const Element& own = cut.elements[element];
  const Frame frame = Frame::around(own.volume);
  const auto integrate = [&](const Pieces& pieces, MomentValues& values) {
    const Moments moments(pieces, frame, degree + 1);
    for (int i = 0; const Index& exponents : monomials(degree + 1)) {
      values[i++][lane] = moments(exponents);
    }
  };
  const auto set = [lane](std::array<Values, 3>& values, const Vec& to) {
    unrolled<3>([&](int axis) { values[axis][lane] = to[axis]; });
  };
  integrate(own.volume, volume_.moments);
  set(volume_.inverse_reach, (frame.reach * cell_size_).inverse());
  volume_.conductivity[lane] = conductivities_[own.label];
  volume_.penalty[lane] = tau / std::cbrt(total_measure(own.volume));

  faces_.resize(most_faces);
  places_[lane].fill({0, none, frame});
  std::array<int, 3> counts{};
  for (const Opening& opening : cut.openings) {
    if (opening.element == element) {
      const int axis = opening.side / 2;
      const int slot = most_faces_across * axis + counts[axis]++;
      face_counts_[axis] = std::max(face_counts_[axis], counts[axis]);
      const Frame of_face = Frame::around(opening.pieces);
      places_[lane][slot] = {opening.side, opening.face, of_face};
      Face& face = faces_[slot];
      integrate(opening.pieces, face.moments);
      face.sign[lane] = opening.side % 2 == 0 ? -1 : 1;
      set(face.centre, (of_face.centre - frame.centre) / frame.reach);
      set(face.scale, frame.reach * of_face.inverse_reach());
    }
  }
}

std::vector<ConductorBatch::Member> ConductorBatch::condense(const Use& use) {
  constexpr double most_cancellation = 1e12;  // leaves ten digits
  if (members_.empty()) {
    return {};
  }
  const int n = 3 * (face_counts_[0] + face_counts_[1] + face_counts_[2]) + 4;
  matrix_.assign(n * n, {});
  static const Products table;
  vectorised([&]<int Width>(Constant<Width>) {
    for (int lane = 0; lane < std::ssize(members_); lane += Width) {
      Kernel<Width>(*this, table, lane).run();
    }
  });

  std::vector<Member> spoilt;
  for (std::size_t lane = 0; lane < members_.size(); ++lane) {
    std::span places(places_[lane]);
    std::size_t count = 0;
    for (int slot = 0; slot < most_faces; ++slot) {
      if (slot % most_faces_across < face_counts_[slot / most_faces_across]) {
        places[count++] = places[slot];
      }
    }
    if (cancellation_[lane] <= most_cancellation) {
      use(members_[lane], places.first(count),
          {&matrix_.front()[lane], n, n, capacity, n * capacity});
    } else {
      spoilt.push_back(members_[lane]);
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    std::fill_n(faces_.begin() + most_faces_across * axis, std::exchange(face_counts_[axis], 0),
                Face{});
  }
  members_.clear();
  return spoilt;
}

}  // namespace pixvem::volume
