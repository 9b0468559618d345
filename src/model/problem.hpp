#pragma once

#include <optional>
#include <string>
#include <vector>

#include "image/vector_image.hpp"
#include "model/phase.hpp"
#include "model/questions.hpp"

namespace pixvem {

/// What a user asks for, checked and given meaning.
struct Problem {
  Command command;
  Domain domain;
  Method method;
  Question question;
  /// For a property it has the materials alone.
  Equation equation;
  std::vector<Phase> phases;  ///< what those were made of, if they were given as constants
  Warnings warnings;          ///< of settings that have no effect

  bool lists_materials = false;  ///< whether the phases are those of --material
  /// For the phases that follow it, on the image's grid. It is read when the image has been.
  std::function<VectorImage()> directions{};
  Points probes{};        ///< where the fields are to be read off
  int profile_slabs = 0;  ///< how many, if profiles are asked for

  /// Of a label, by the phases. Void has 0.
  double modulus(Label label) const { return label == void_label ? 0 : phases[label - 1].modulus; }
};

/// How a specimen changes along the axis that its load passes through.
struct Profile {
  Vector edges;  ///< of the slabs, in the coordinates of formulas
  // For each slab.
  Vector shares;    ///< of material
  Vector relative;  ///< its effective value over that of the whole; NaN if it has none
};

/// What has been found.
struct Report {
  struct Case {
    std::string name;  ///< such as "z" or "xy"; empty if there is no other
    FieldSource fields;
    int axis = none;  ///< that the load passes through, if it does
    double solid_share = 0;
    // If they are asked for.
    std::optional<Profile> profile{};
    Outputs at_probes{};  ///< along the world's axes
  };

  Problem problem;
  Answer answer;
  Computation computation;  ///< of several solves, the largest; their times add up
  Warnings warnings;
  std::vector<Case> cases;
};

}  // namespace pixvem
