#pragma once

#include <vector>

#include "study/paper/experiments.hpp"
#include "study/paper/figures.hpp"

/// How each kind of experiment is shown.
namespace pixvem::paper {

/// Both errors against H, with a plot for each `panel` and a line for each order.
Findings convergence_findings(const std::vector<Series>& all, const Namer& panel);
Findings unknowns_findings(const std::vector<Series>& all);
Findings overhead_findings(const std::vector<Series>& all);
Findings condition_findings(const std::vector<Series>& all);
Findings hp_findings(const std::vector<Series>& all);

/// τ̂ = h / H
Namer ratio_label();

}  // namespace pixvem::paper
