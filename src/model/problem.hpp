#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/questions.hpp"

namespace pixvem {

/// The isotropic material of a property, as a user gives it.
struct Phase {
  double modulus;  ///< the conductivity, or Young's
  std::optional<double> poisson;
};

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

  /// Of a label, by the phases. Void has 0.
  double modulus(Label label) const { return label == void_label ? 0 : phases[label - 1].modulus; }
};

/// What has been found.
struct Report {
  struct Case {
    std::string name;  ///< such as "z" or "xy"; empty if there is no other
    FieldSource fields;
  };

  Problem problem;
  Answer answer;
  Computation computation;  ///< of several solves, the largest; their times add up
  Warnings warnings;
  std::vector<Case> cases;
};

}  // namespace pixvem
