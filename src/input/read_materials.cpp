// The flags that give a property its materials: see docs/materials.md.

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include <fmt/ranges.h>

#include "input/read_phase.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

std::function<double(double)> read_modulus_map(const std::string& text) {
  return [formula = Formula(text, "--modulus", Formula::Scope::value)](double grey) {
    const double modulus = formula(grey, 0);
    if (std::isnan(modulus) || modulus < std::numeric_limits<float>::min() ||
        modulus > std::numeric_limits<float>::max()) {
      throw InputError(
          "--modulus must be positive on the selection, but is {:g} for the value {:g}{}", modulus,
          grey, formula.why_not_finite(grey, 0));
    }
    return modulus;
  };
}

/// One material, which [domain] selects.
void read_single_phase(const Sections& sections, Phase phase, Problem& problem) {
  if (sections.tables("material").size() > 1) {
    sections.root.at("material")
        .fail("has several materials, but {} takes one here: give its values to --select",
              name_of(problem.command, command_names));
  }
  problem.phases = {std::move(phase)};
}

/// Calls `read(left, right)` for each LEFT=RIGHT of a flag, and blames that for an InputError.
template <class Read>
void for_each_assignment(const PropertyFlags& flags, const std::string& flag, const Read& read) {
  for (const std::string& given : flags.all(flag)) {
    const auto sides = text::split(given, '=');
    blaming(fmt::format("{} {}", flag, given),
            [&] { read(sides.front(), sides.size() == 2 ? sides[1] : ""); });
  }
}

/// The materials of --material, and what other flags say of them.
class MaterialList {
 public:
  /// One with a constant of zero is void, and left out.
  MaterialList(const PropertyFlags& flags, Physics physics, Problem& problem)
      : flags_(flags), problem_(problem) {
    domain_.selections.clear();
    domain_.selections_name = "--material";
    problem.lists_materials = true;
    for_each_assignment(flags, "--material", [&](std::string_view values, std::string_view given) {
      const Phase phase = read_phase(given, physics);
      const Selection selection = parse_selection(values);
      (phase.modulus > 0 ? domain_.selections : domain_.voids).push_back(selection);
      if (phase.modulus > 0) {
        phases_.push_back(phase);
        labels_[to_string(selection)] = static_cast<Label>(phases_.size());
      }
    });
    for (std::size_t i = 0; i < phases_.size(); ++i) {
      if (phases_[i].poisson) {
        checked_poisson(*phases_[i].poisson, "--material " + name(i));
      }
      if (problem.command == Command::tortuosity && !phases_[i].is_isotropic()) {
        throw InputError("--material {} is anisotropic, which needs conductivity", name(i));
      }
    }
    if (phases_.empty()) {
      throw InputError("{} needs a --material that is not void, as in --material {}",
                       name_of(problem.command, command_names),
                       physics == Physics::elasticity ? "255=210,0.3" : "255=1.5");
    }
    domain_.shapes.materials.resize(phases_.size());
  }

  void read_expansions() {
    for_each_assignment(
        flags_, "--expansion", [&](std::string_view values, std::string_view given) {
          const std::vector<double> numbers = finite_numbers(given);
          if (numbers.size() != 1 && numbers.size() != 3) {
            throw InputError("an expansion is SELECTION=alpha, as in 255=12e-6, or a1,a2,a3");
          }
          phases_[label_of(values) - 1].expansion =
              numbers.size() == 1 ? Eigen::Vector3d::Constant(numbers[0]).eval()
                                  : Eigen::Vector3d(numbers.data());
        });
    for (std::size_t i = 0; i < phases_.size() && flags_.has("--expansion"); ++i) {
      if (!phases_[i].expansion) {
        throw InputError("--material {} needs an --expansion too, which may be 0", name(i));
      }
    }
  }

  /// The anisotropic materials that no rotation names follow the directions, if there are any.
  void read_orientations(bool has_directions) {
    for (Phase& phase : phases_) {
      phase.follows_directions = has_directions && has_axes(phase);
    }
    for_each_assignment(flags_, "--rotate", [&](std::string_view values, std::string_view given) {
      Phase& phase = phases_[label_of(values) - 1];
      phase.orientation.rotation = read_rotation(given);
      phase.follows_directions = false;
    });
    for (std::size_t i = 0; i < phases_.size(); ++i) {
      if (phases_[i].follows_directions && !is_transversely_isotropic(phases_[i])) {
        throw InputError(
            "--directions gives only the first axis, so --material {} must be alike along the "
            "other two",
            name(i));
      }
      if (domain_.dimension == 2 && !keeps_to_plane(phases_[i])) {
        throw InputError("in a 2D image, z must be one of the axes of --material {}", name(i));
      }
    }
    if (has_directions && std::ranges::none_of(phases_, &Phase::follows_directions)) {
      throw InputError("--directions needs an anisotropic --material that --rotate does not name");
    }
  }

  void read_contacts() {
    const auto read = [&](std::string_view pair, std::string_view given) {
      const auto names = text::split(pair, '/');
      const std::vector<double> resistance = finite_numbers(given);
      if (names.size() != 2 || resistance.size() != 1 || resistance[0] < 0) {
        throw InputError("a contact is SELECTION/SELECTION=R with R >= 0, as in 0/255=0.1");
      }
      const std::pair<Label, Label> labels = std::minmax(label_of(names[0]), label_of(names[1]));
      if (labels.first == labels.second) {
        throw InputError("a contact is between two materials; give grains labels of their own");
      }
      problem_.equation.resistances.erase(labels);
      if (resistance[0] > 0) {
        problem_.equation.resistances[labels] = resistance[0];
      }
    };
    for_each_assignment(flags_, "--contact-resistance", read);
  }

 private:
  std::string name(std::size_t phase) const { return to_string(domain_.selections[phase]); }

  Label label_of(std::string_view values) const {
    const auto found = labels_.find(to_string(parse_selection(values)));
    if (found == labels_.end()) {
      throw InputError("no --material that is not void has the values {}", text::excerpt(values));
    }
    return found->second;
  }

  static bool has_axes(const Phase& phase) {
    return !phase.is_isotropic() ||
           (phase.expansion && !phase.expansion->isConstant(phase.expansion->x(), 0));
  }

  /// Whether a mirror in the plane z = 0 leaves it as it is.
  static bool keeps_to_plane(const Phase& phase) {
    const auto is_unchanged = [&](const Matrix& own) {
      const Matrix tensor = rotated(own, phase.orientation.rotation);
      return tensor.isApprox(rotated(tensor, Eigen::Vector3d(1, 1, -1).asDiagonal()), 1e-9);
    };
    return (phase.is_isotropic() || is_unchanged(phase.tensor)) &&
           (!phase.expansion || is_unchanged(phase.expansion->asDiagonal()));
  }

  const PropertyFlags& flags_;
  Problem& problem_;
  Domain& domain_ = problem_.domain;
  std::vector<Phase>& phases_ = problem_.phases;
  std::map<std::string, Label> labels_;  // by their selections
};

/// They have the shape of the whole image, and are cropped like it.
std::function<VectorImage()> open_directions(const Sections& sections, const Request& request) {
  const ReadOptions read = read_image_options(sections.table("domain"));
  return [crop = read.crop, whole = uncropped_shape(request), at_hand = request.directions,
          files = request.flags.all("--directions")] {
    VectorImage components = at_hand ? *at_hand : read_vector_image(files);
    const int dimension = dimension_of(whole);
    if (components.front().shape != whole || std::ssize(components) < dimension ||
        components.size() > 3) {
      throw InputError("--directions has {} components on {} pixels, but the image needs {} on {}",
                       components.size(), fmt::join(components.front().shape, " x "), dimension,
                       fmt::join(whole, " x "));
    }
    for (Image& component : components) {
      if (dtype_name(component).starts_with('u')) {
        throw InputError("--directions has unsigned values, which cannot point all ways");
      }
      component = read_image(component, {.crop = crop, .shape = "", .dtype = ""});
    }
    return components;
  };
}

void read_listed_materials(const Sections& sections, const Request& request, Physics physics,
                           Problem& problem) {
  if (request.flags.has("--poisson") || sections.table("domain").find("select") != nullptr) {
    throw InputError("{}",
                     problem.command == Command::tortuosity
                         ? "--select cannot go with --material; each has its own values"
                         : "--select and --poisson need --modulus; each --material has its own");
  }
  MaterialList list(request.flags, physics, problem);
  list.read_expansions();
  list.read_orientations(request.has_directions());
  list.read_contacts();

  Domain& domain = problem.domain;
  const bool has_contacts = !problem.equation.resistances.empty();
  if ((has_contacts || request.has_directions()) && problem.method.dimension == 2) {
    throw InputError("--contact-resistance and --directions need --method vem or voxel");
  }
  if (request.has_directions()) {
    if (domain.asks_smooth_surface() || domain.has_exact_shapes()) {
      throw InputError("--directions belong to whole pixels, and cannot go with a smooth surface");
    }
    domain.surface = SurfaceMode::pixels;
    problem.directions = open_directions(sections, request);
  }
  domain.needs_true_areas = has_contacts;
  if (has_contacts && domain.surface == SurfaceMode::pixels && !domain.is_made_of_pixels) {
    problem.warnings.emplace_back(
        "the contact resistance acts on the staircase, whose area is up to 1.7 times that of a "
        "smooth interface, so the result is too high");
  }
}

}  // namespace

void read_materials(const Sections& sections, const Request& request, Problem& problem) {
  const PropertyFlags& flags = request.flags;
  const Command command = problem.command;
  const bool is_elastic = command == Command::stiffness || command == Command::compress;
  const bool has_map = !flags.text("--modulus").empty();
  if (flags.has("--material") || (!has_map && (is_elastic || command == Command::conductivity))) {
    if (has_map) {
      throw InputError("--modulus cannot go with --material: --select says which values are solid");
    }
    read_listed_materials(sections, request, is_elastic ? Physics::elasticity : Physics::diffusion,
                          problem);
  } else if (request.has_directions() || flags.has("--rotate") ||
             flags.has("--contact-resistance")) {
    throw InputError("--rotate, --directions and --contact-resistance need --material");
  } else if (has_map) {
    if (problem.method.dimension == 2) {
      throw InputError("--modulus needs --method vem or voxel");
    }
    constexpr double usual_poisson = 0.3;
    read_single_phase(
        sections,
        {1, checked_poisson(flags.number("--poisson").value_or(usual_poisson), "--poisson")},
        problem);
    problem.domain.density = read_modulus_map(flags.text("--modulus"));
  } else {
    read_single_phase(sections, {1}, problem);
  }

  for (const Phase& phase : problem.phases) {
    const auto law =
        command == Command::permeability ? darcy_flow() : law_of(phase, problem.method.dimension);
    problem.equation.materials.push_back({law, 0, std::vector<Field>(law->components())});
  }
  if (problem.method.bounds && !problem.equation.is_plain_conductor()) {
    throw InputError("--bounds needs isotropic materials in perfect contact");
  }
}

}  // namespace pixvem
