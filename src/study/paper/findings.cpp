#include "study/paper/findings.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include <fmt/format.h>

#include "study/rates.hpp"
#include "study/report.hpp"

namespace pixvem::paper {
namespace {

Namer order_label() {
  return setting_label("k = {}", "method.order");
}

Measure block_size() {
  return logarithmic("H", block_size_key);
}

std::function<double(const Series&)> at_finest(const std::string& key) {
  return [=](const Series& series) { return series.back().number(key); };
}

void append(std::vector<Plot>& plots, const std::vector<Plot>& more) {
  plots.insert(plots.end(), more.begin(), more.end());
}

/// Each run as a series of its own, for a table with a cell for each.
std::vector<Series> each_run(const std::vector<Series>& all) {
  std::vector<Series> runs;
  for (const Series& series : all) {
    std::ranges::transform(series, std::back_inserter(runs),
                           [](const Trial& trial) { return Series{trial}; });
  }
  return runs;
}

std::string variant_label(const Trial& trial) {
  if (trial.text("settings.method.correction") == "none") {
    return "no correction";
  }
  return trial.text("settings.method.eliminate_lazy") == "true" ? "(A)" : "(A), lazy kept";
}

}  // namespace

Namer ratio_label() {
  return setting_label("h/H = 1/{}", "method.block");
}

Findings convergence_findings(const std::vector<Series>& all, const Namer& panel) {
  Findings findings;
  for (const auto& norm : {std::pair("H¹", "error.h1"), std::pair("L²", "error.l2")}) {
    const std::string name = fmt::format("{} error", norm.first);
    const std::string key = norm.second;
    const auto last_rate = [&](const Series& series) {
      return rates(numbers(series, block_size_key), numbers(series, key)).back();
    };
    findings.tables.emplace_back(name + " on the finest mesh",
                                 tabulate({panel, order_label(), ".2e", at_finest(key)}, all));
    findings.tables.emplace_back("Rate of the " + name + " between the two finest meshes",
                                 tabulate({panel, order_label(), ".2f", last_rate}, all));
    append(findings.plots,
           draw({block_size(), logarithmic("relative " + name, key), panel, order_label()}, all));
  }
  return findings;
}

Findings unknowns_findings(const std::vector<Series>& all) {
  const auto count = [&](const char* key) {
    return tabulate({ratio_label(), order_label(), ".0f", at_finest(key)}, all);
  };
  return {{{"Active unknowns at the smallest H", count("unknowns_active")},
           {"Unknowns before the elimination", count("unknowns_full")},
           {"Unknowns of the global system, after condensation", count("unknowns")}},
          draw({block_size(), logarithmic("active unknowns", "unknowns_active"), order_label(),
                ratio_label()},
               all)};
}

Findings overhead_findings(const std::vector<Series>& all) {
  const Namer across = [](const Trial& trial) {
    return fmt::format("H = 1/{:.0f}", 1 / trial.number(block_size_key));
  };
  const auto overhead = [](const Series& run) {
    return run[0].number("seconds.elimination") / run[0].number("seconds.assembly");
  };
  return {
      {{"Time of the elimination over time of the assembly",
        tabulate({join(ratio_label(), across), order_label(), ".4f", overhead}, each_run(all))}},
      {}};
}

Findings condition_findings(const std::vector<Series>& all) {
  Findings findings;
  findings.tables.emplace_back("Condition number at the smallest H",
                               tabulate({join(ratio_label(), variant_label), order_label(), ".2e",
                                         at_finest("condition_number")},
                                        all));
  const Chart chart{block_size(),  logarithmic("condition number", "condition_number"),
                    ratio_label(), order_label(),
                    variant_label, false};
  for (const char* left_out : {"no correction", "(A), lazy kept"}) {
    std::vector<Series> pairs = all;
    std::erase_if(pairs, [&](const Series& series) {
      return std::ranges::count(series, left_out, variant_label) > 0;
    });
    append(findings.plots, draw(chart, pairs));
  }
  return findings;
}

Findings hp_findings(const std::vector<Series>& all) {
  const Namer penalty = setting_label("γ = {} k²", "method.gamma_bar");
  const Measure cube_root{{"cube root of the active unknowns", false}, [](const Trial& trial) {
                            return std::cbrt(trial.number("unknowns_active"));
                          }};
  const auto by_order = [&](const char* key, const char* format) {
    return tabulate({join(correction_label, penalty), order_label(), format, at_finest(key)},
                    each_run(all));
  };
  Findings findings{{{"H¹ error", by_order("error.h1", ".2e")},
                     {"Active unknowns", by_order("unknowns_active", ".0f")}},
                    {}};
  for (const Measure& error : {logarithmic("relative H¹ error", "error.h1"),
                               logarithmic("relative L² error", "error.l2")}) {
    append(findings.plots, draw({cube_root, error, correction_label, penalty}, all));
  }
  return findings;
}

}  // namespace pixvem::paper
