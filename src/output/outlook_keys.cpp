#include "output/outlook_keys.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "model/restored.hpp"

namespace pixvem {
namespace {

using Budget = SpecimenValue::Budget;

/// Of a normal distribution: the standard deviations that hold nine tenths of it.
constexpr double nine_in_ten = 1.645;

std::string finer_scan(const Report& report) {
  const Domain& domain = report.problem.domain;
  const SurfaceModel surface = report.computation.surface;
  const bool is_sharp = surface == SurfaceModel::restored || surface == SurfaceModel::fractions;
  return !domain.is_grey() ? "the grey image in place of labels, or a finer scan,"
         : !is_sharp && !domain.density && suits_restoration(domain)
             ? "--surface restored, or a finer scan,"
             : "a finer or sharper scan";
}

std::string better_threshold(const Domain& domain) {
  const auto& scanner = domain.survey.scanner;
  return suits_restoration(domain) && !domain.density
             ? fmt::format("a threshold of {:.4g}, midway between the grey levels,",
                           (scanner->dark + scanner->bright) / 2)
             : "a finer scan, or one with two even grey levels,";
}

std::string describe_largest_part(const Budget& budget, const Report& report) {
  const double largest = std::max({budget.discretisation, budget.resolution, budget.threshold});
  const auto line = [&](std::string_view part, const std::string& remedy) {
    return fmt::format("mostly the {}, {}; {} would shrink it", part, plus_minus(largest), remedy);
  };
  return largest == budget.resolution  ? line("resolution", finer_scan(report))
         : largest == budget.threshold ? line("threshold", better_threshold(report.problem.domain))
                                       : line("discretisation", "a --tolerance");
}

}  // namespace

std::string plus_minus(double error) {
  return fmt::format("± {:.{}g} %", error > 1e-9 ? 100 * error : 0, error < 0.995 ? 2 : 3);
}

std::string meaningful(double value, double error) {
  constexpr double most_digits = 6;
  if (!std::isnormal(value) || !(error > 0)) {
    return fmt::format("{:.6g}", value);
  }
  // The last digit is the error's first, or its second if that is a 1 or a 2.
  const double first = std::floor(std::log10(std::abs(value)));
  const double last = std::clamp(std::floor(std::log10(std::abs(value) * error / 3)),
                                 first + 1 - most_digits, first - 1);
  const double unit = std::pow(10, last);
  return std::abs(first) > 5 ? fmt::format("{:.{}e}", value, static_cast<int>(first - last))
                             : fmt::format("{:.{}f}", unit * std::round(value / unit),
                                           static_cast<int>(std::max(-last, 0.0)));
}

std::string describe_interval(double value, const Budget& budget) {
  const double error = budget.total();
  const auto [low, high] = budget.interval_round(value);
  return fmt::format("{} ({} to {})", meaningful(value, error), meaningful(low, error),
                     meaningful(high, error));
}

void add_outlook_keys(const Outlook& outlook, Json& json) {
  json["sample_scatter"] = outlook.sample_scatter;
  if (const auto& specimen = outlook.specimen) {
    json["specimen"] = {{"value", specimen->value},
                        {"interval", specimen->budget.interval_round(specimen->value)},
                        {"budget",
                         {{"discretisation", specimen->budget.discretisation},
                          {"resolution", specimen->budget.resolution},
                          {"threshold", specimen->budget.threshold}}},
                        {"wall_sensitivity", specimen->wall_sensitivity}};
  }
}

void add_outlook_lines(const Outlook& outlook, const Report& report, Presentation& out) {
  const double doubt = outlook.specimen ? outlook.specimen->budget.total() : 0;
  if (doubt > 1e-9) {
    out.summary.emplace_back(
        "interval",
        "holds 9 times in 10. It is " + describe_largest_part(outlook.specimen->budget, report));
  }
  if (outlook.sample_scatter > 1e-4) {
    out.summary.emplace_back(
        "scatter",
        fmt::format("{} between boxes of this size{}", plus_minus(outlook.sample_scatter),
                    nine_in_ten * outlook.sample_scatter > doubt
                        ? "; for the material's value, a larger box would help most"
                        : ""));
  }
}

HtmlCard headline(std::string name, double value, double error, const Outlook& outlook,
                  std::optional<double> of_specimen) {
  HtmlCard card{std::move(name), std::isinf(value) ? "blocked" : meaningful(value, error),
                "For the image."};
  if (const auto& specimen = outlook.specimen; specimen && specimen->value > 0) {
    const Budget& budget = specimen->budget;
    const double best = of_specimen.value_or(specimen->value);
    const auto [low, high] = budget.interval_round(best);
    card.detail = fmt::format(
        "For the specimen: from {} to {}, nine times in ten. The image itself gives {}.",
        meaningful(low, budget.total()), meaningful(high, budget.total()), card.value);
    card.value = meaningful(best, budget.total());
    card.errors = {{"discretisation", budget.discretisation},
                   {"resolution", budget.resolution},
                   {"threshold", budget.threshold}};
  } else if (!std::isnan(error)) {
    card.errors = {{"discretisation", error}};
  }
  if (outlook.sample_scatter > 0) {
    card.errors.emplace_back("between boxes", outlook.sample_scatter);
  }
  return card;
}

Outlook worst_of(const std::vector<Outlook>& outlooks) {
  const auto doubt = [](const Outlook& outlook) {
    return outlook.specimen ? outlook.specimen->budget.total() : 0;
  };
  return {std::ranges::max(outlooks, {}, doubt).specimen,
          std::ranges::max(outlooks, {}, &Outlook::sample_scatter).sample_scatter};
}

}  // namespace pixvem
