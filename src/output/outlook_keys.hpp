// The keys and lines on the specimen's value, and on the scatter between samples.
#pragma once

#include <string>
#include <vector>

#include "output/presentation.hpp"

namespace pixvem {

/// As in "± 0.4 %", given a relative error.
std::string plus_minus(double error);

/// With the digits that a relative error leaves a meaning, and at least two.
std::string meaningful(double value, double error);

/// As in "0.29 (0.27 to 0.31)".
std::string describe_interval(double value, const SpecimenValue::Budget& budget);

/// `specimen` and `sample_scatter`.
void add_outlook_keys(const Outlook& outlook, Json& json);

/// With the widest interval and the largest scatter.
Outlook worst_of(const std::vector<Outlook>& outlooks);

/// What an outlook's doubts are mostly due to, and what would shrink them.
void add_outlook_lines(const Outlook& outlook, const Report& report, Presentation& out);

/// An answer with its budget. That for the specimen leads, if the outlook has one; it is
/// `of_specimen`, or else the outlook's own value.
HtmlCard headline(std::string name, double value, double error, const Outlook& outlook = {},
                  std::optional<double> of_specimen = {});

}  // namespace pixvem
