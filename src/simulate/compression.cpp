#include <algorithm>
#include <bit>
#include <cmath>

#include <Eigen/Geometry>
#include <fmt/format.h>

#include "base/ranks.hpp"
#include "simulate/inspection.hpp"
#include "simulate/laboratory.hpp"
#include "simulate/outlook.hpp"

namespace pixvem {
namespace {

/// With more loose contacts than this for each loaded pixel, joining them changes the force.
constexpr double many_contacts = 0.002;

/// An end that touches less than this share of the mean loaded cross-section is a bottleneck.
constexpr double small_end = 0.1;

Experiment shifting(const Compression& question, int dimension) {
  const int axis = question.axis;
  const bool top_sticks = question.ends == Ends::bonded || question.ends == Ends::confined;
  const bool bottom_sticks = top_sticks || question.ends == Ends::fixed_sliding;
  Experiment experiment{{{"", Matrix::Zero(3, 3), 0, axis}},
                        {{end_of(axis, false), bottom_sticks ? 0b111 : 1U << axis},
                         {end_of(axis, true), top_sticks ? 0b111 : 1U << axis}},
                        [axis](const Part& part) { return part.spans(axis); }};
  experiment.cases[0].gradient(question.motion.axis, axis) = question.strain;
  for (int other = 0; other < dimension && question.ends == Ends::confined; ++other) {
    if (other != axis) {
      experiment.grips.push_back({end_of(other, false) | end_of(other, true), 1U << other});
    }
  }
  return experiment;
}

/// That which strains the side of the box that is farthest from its middle as asked.
double turning_angle(const Compression& question, const Domain& domain) {
  Position widths = domain.extent();
  widths[question.axis] = widths[question.motion.axis] = 0;
  return 2 * question.strain * domain.extent()[question.axis] / widths.maxCoeff();
}

/// Each end turns by half the angle, about the line through the solid's centre. So bending is pure.
Experiment turning(const Compression& question, const Domain& domain, const Position& centre) {
  const int axis = question.axis;
  Experiment experiment{
      {{"", {}, 0, axis}}, {}, [axis](const Part& part) { return part.spans(axis); }};
  for (const bool is_high : {false, true}) {
    const Eigen::Vector3d turn = (is_high ? 0.5 : -0.5) * turning_angle(question, domain) *
                                 Eigen::Vector3d::Unit(question.motion.axis);
    BoundaryEntry& end =
        experiment.conditions.emplace_back(BoundaryEntry{{}, end_of(axis, is_high)});
    for (int i = 0; i < 3; ++i) {
      Eigen::Vector3d slopes = Eigen::Vector3d::Unit(i).cross(turn);  // of (turn × x)_i
      slopes[axis] = 0;
      const auto motion = [=](const Points& x, const Points& /*normals*/) -> Vector {
        return product(x, slopes).array() - slopes.dot(centre.matrix());
      };
      const bool is_held = i == axis || question.ends == Ends::bonded;
      end.conditions.push_back({is_held, is_held ? Field(motion, "the load") : 0, 0});
    }
  }
  return experiment;
}

/// √(σ : ε / E) at the centres of this rank's pixels but the caps', from σ : ε / E = (ε : ε + ν
/// tr(ε)² / (1 − 2ν)) / (1 + ν).
std::vector<float> effective_strains(const GridSamples& samples, const std::vector<Phase>& phases) {
  std::vector<float> strains(samples.labels().size(), -1);
  samples.visit([&](std::span<const std::int64_t> pixels, const Outputs& outputs) {
    const Matrix& strain = outputs[solid_output::strain].values;
    const Phase& phase = phases[samples.labels()[pixels.front()] - 1];
    for (int k = 0; k < strain.rows() && !phase.is_cap; ++k) {
      const double nu = *phase.poisson;
      const double square = strain.row(k).squaredNorm() + strain.row(k).tail(3).squaredNorm() +
                            nu / (1 - 2 * nu) * std::pow(strain.row(k).head(3).sum(), 2);
      strains[pixels[k]] = static_cast<float>(std::sqrt(std::max(0.0, square) / (1 + nu)));
    }
  });
  std::erase(strains, -1);
  return strains;
}

/// Of the values of all ranks, which are not negative: by bisection on their bits.
double quantile(std::vector<float> values, double share) {
  const double wanted = share * ranks::sum(static_cast<double>(values.size()));
  std::uint32_t bits = 0;
  auto open = std::span(values);  // all before these are below the answer, and all after them above
  for (std::uint32_t bit = 1U << 30; bit > 0; bit /= 2) {
    const auto middle =
        std::ranges::partition(open, [bound = std::bit_cast<float>(bits | bit)](float value) {
          return value < bound;
        }).begin();
    const auto below = (open.data() - values.data()) + (middle - open.begin());
    const bool is_higher = ranks::sum(static_cast<double>(below)) < wanted;
    bits |= is_higher ? bit : 0;
    open = is_higher ? std::span(middle, open.end()) : std::span(open.begin(), middle);
  }
  return std::bit_cast<float>(bits);
}

void warn_of_joints(const Joints& joints, SurfaceModel surface, int axis, Laboratory& laboratory) {
  // Those have a fringe of voxels that are nearly empty.
  const bool has_fractions =
      surface == SurfaceModel::fractions || surface == SurfaceModel::restored;
  if (!has_fractions &&
      static_cast<double>(joints.loose_contacts) > many_contacts * joints.pixels) {
    laboratory.warn(fmt::format(
        "the loaded material touches itself at {} edges or corners without a face. No load passes "
        "there, as it does in micro-FE codes and with --method voxel; --join-contacts bridges them",
        joints.loose_contacts));
  }
  const double section = joints.pixels / static_cast<double>(laboratory.domain().grid.shape[axis]);
  for (int end = 0; end < 2; ++end) {
    if (joints.on_ends[end] < small_end * section) {
      laboratory.warn(
          fmt::format("the load enters the {} end through only {} pixels, where the mean "
                      "cross-section has {:.0f}, so that contact sets the result; --crop or --caps "
                      "gives a flat end",
                      end == 0 ? "lower" : "upper", joints.on_ends[end], section));
    }
  }
}

/// Pistoia's criterion is for isotropic materials.
void add_failure(const Compression& question, const Readings& readings, double load,
                 Laboratory& laboratory, CompressionAnswer& found) {
  const std::vector<Phase>& phases = laboratory.problem().phases;
  const auto fields = readings.fields.front()();
  const auto samples = fields->on_grid(Fields::Detail::elements);
  found.failure_load =
      std::ranges::all_of(phases, &Phase::is_isotropic)
          ? load * question.failure.strain /
                quantile(effective_strains(*samples, phases), 1 - question.failure.share)
          : NAN;
  const Joints joints(*fields, *samples, question.axis);
  found.loose_contacts = joints.loose_contacts;
  warn_of_joints(joints, readings.surface, question.axis, laboratory);
}

/// A material's share of the load is that of the force or the moment on a cross-section, as a mean
/// over all of them. Stresses are scaled by `factor`.
void add_materials(const Compression& question, const Readings& readings, const Position& centre,
                   double factor, const Problem& problem, CompressionAnswer& found) {
  enum Column { load = 6, energy, von_mises, measure };
  const auto integrand = [&](const RuleValues& values) {
    const Outputs outputs =
        problem.equation.material(values.label).law->outputs(values.points, values.u, {});
    const Matrix& stress = outputs[solid_output::stress].values;
    const auto traction = [&](int i) {
      const int a = question.axis;
      return stress.col(i == a ? i : 3 + ((i + 1) % 3 == a ? i : a)).array();
    };
    const auto arm = [&](int i) { return values.points.col(i).array() - centre[i]; };
    Matrix terms(stress.rows(), measure);
    const int along = question.motion.axis;
    terms << stress, traction(along), outputs[solid_output::energy_density].values,
        outputs[solid_output::von_mises].values;
    if (question.motion.kind == EndMotion::Kind::turn) {
      const int next = (along + 1) % 3;
      const int last = (along + 2) % 3;
      terms.col(load) = (next != question.axis) * arm(next) * traction(last) -
                        (last != question.axis) * arm(last) * traction(next);
    }
    return Eigen::RowVectorXd(inner(values.weights, terms));
  };
  const Matrix sums = readings.integrators.front()(measure, integrand);
  for (const auto& own : sums.rowwise()) {
    found.materials.push_back({own[load] / sums.col(load).sum(),
                               own[energy] / sums.col(energy).sum(),
                               factor * own.head(load).transpose() / own[measure],
                               std::abs(factor) * own[von_mises] / own[measure]});
  }
  if (question.caps) {
    found.connected_share -= sums(sums.rows() - 1, measure) / problem.domain.specimen_measure();
  }
}

/// That on the strain which gives the force that is asked for.
double load_factor(const Compression& question, double load, Laboratory& laboratory) {
  constexpr double small_strain = 0.05;
  if (!question.force) {
    return 1;
  }
  if (!(load > 0)) {
    throw InputError("--force cannot be reached: no part of the solid touches both ends along {}",
                     axis_names[question.axis]);
  }
  const double factor = *question.force / load;
  if (const double strain = std::abs(factor * question.strain); strain > small_strain) {
    laboratory.warn(fmt::format(
        "--force strains the specimen by {:.3g} %, which is beyond linear elasticity; check the "
        "units of the moduli and the pixel size",
        100 * strain));
  }
  laboratory.scale_fields(factor);
  return factor;
}

}  // namespace

CompressionAnswer answer(const Compression& question, Laboratory& laboratory) {
  const Problem& problem = laboratory.problem();
  const Domain& domain = problem.domain;
  const Progress progress = progress_along(question.axis, {question.axis});
  const bool turns = question.motion.kind == EndMotion::Kind::turn;
  const Position centre = turns ? centre_of_stiffness(problem) : Position::Zero();
  const Readings readings = laboratory.run(turns ? turning(question, domain, centre)
                                                 : shifting(question, domain.dimension));
  // A shift and its force, or an angle and its moment.
  const double motion = std::abs(turns ? turning_angle(question, domain)
                                       : question.strain * domain.extent()[question.axis]);
  const double load = readings.mean_energy(0, 0) * domain.specimen_measure() / motion;
  const double factor = load_factor(question, load, laboratory);
  const double size = std::abs(factor);

  CompressionAnswer found{.strain = factor * question.strain,
                          .force = size * (turns ? readings.grip_flux.row(1).norm() : load),
                          .stiffness = load / motion,
                          .failure_load = 0,
                          .solid_share = readings.solid_share - domain.survey.cap_share,
                          .connected_share = readings.spanning_shares[question.axis],
                          .error = readings.errors[0],
                          .loose_contacts = 0,
                          .ends = CompressionAnswer::Turned{size * load, size * motion}};
  if (found.connected_share > 0) {
    add_failure(question, readings, load, laboratory, found);
    if (problem.phases.size() > 1) {
      add_materials(question, readings, centre, factor, problem, found);
    }
  } else {
    laboratory.warn(
        fmt::format("no part of the solid touches both ends along {}, so it carries no load",
                    axis_names[question.axis]));
  }
  if (!turns) {
    const double modulus = readings.mean_energy(0, 0) / (question.strain * question.strain);
    found.ends = CompressionAnswer::Shifted{modulus, readings.end_balance(),
                                            outlook_of(modulus, readings, 0, laboratory)};
  }
  return found;
}

}  // namespace pixvem
