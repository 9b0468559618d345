#include "study/paper/figures.hpp"

#include <algorithm>
#include <map>

#include <fmt/format.h>

namespace pixvem::paper {
namespace {

/// The place of a name among those seen so far, which it joins if it is new.
unsigned place_of(const std::string& name, std::vector<std::string>& seen) {
  const auto place = static_cast<unsigned>(std::ranges::find(seen, name) - seen.begin());
  if (place == seen.size()) {
    seen.push_back(name);
  }
  return place;
}

/// Labels come from a result, so a series needs one.
const Trial* first_solved(const Series& series) {
  const auto found = std::ranges::find_if(series, &Trial::solved);
  return found != series.end() ? &*found : nullptr;
}

std::vector<double> measure_all(const Measure& measure, const Series& series) {
  std::vector<double> values(series.size());
  std::ranges::transform(series, values.begin(), measure.of);
  return values;
}

}  // namespace

Namer setting_label(const std::string& pattern, const std::string& key) {
  return [=](const Trial& trial) {
    return fmt::format(fmt::runtime(pattern), trial.text("settings." + key));
  };
}

std::string correction_label(const Trial& trial) {
  static const std::map<std::string, std::string> letters{
      {"sbm", "(A)"}, {"bhl", "(B)"}, {"bdt", "(C)"}, {"none", "no correction"}};
  return letters.at(trial.text("settings.method.correction"));
}

std::string space_label(const Trial& trial) {
  static const std::map<std::string, std::string> names{
      {"fem-p", "Pₖ on triangles"}, {"fem-q", "Qₖ on pixels"}, {"vem", "VEM on pixels"}};
  return names.at(trial.text("settings.method.space"));
}

Namer join(const Namer& first, const Namer& second) {
  return [=](const Trial& trial) { return first(trial) + ", " + second(trial); };
}

Measure logarithmic(const std::string& label, const std::string& key) {
  return {{label, true}, [=](const Trial& trial) { return trial.number(key); }};
}

std::vector<Plot> draw(const Chart& chart, std::span<const Series> all) {
  std::vector<Plot> plots;
  std::vector<std::string> panels;
  std::vector<std::string> lines;
  std::vector<std::string> dashes;
  for (const Series& series : all) {
    const Trial* trial = first_solved(series);
    if (trial == nullptr) {
      continue;
    }
    const unsigned panel = place_of(chart.panel(*trial), panels);
    if (panel == plots.size()) {
      plots.push_back({panels.back(), chart.x.axis, chart.y.axis, {}, chart.show_slopes});
    }
    plots[panel].series.push_back(
        {(chart.dashes ? join(chart.line, chart.dashes) : chart.line)(*trial),
         measure_all(chart.x, series), measure_all(chart.y, series),
         chart.dashes && place_of(chart.dashes(*trial), dashes) > 0,
         place_of(chart.line(*trial), lines)});
  }
  return plots;
}

Table tabulate(const Pivot& pivot, std::span<const Series> all) {
  std::vector<std::string> rows;
  std::vector<std::string> columns{""};
  std::map<std::pair<unsigned, unsigned>, Table::Cell> cells;
  for (const Series& series : all) {
    if (const Trial* trial = first_solved(series)) {
      cells[{place_of(pivot.row(*trial), rows), place_of(pivot.column(*trial), columns)}] =
          as_cell(pivot.value(series));
    }
  }
  std::vector<Table::Column> heads(columns.size());
  std::ranges::transform(columns, heads.begin(), [&](const std::string& name) {
    return Table::Column{name, pivot.format};
  });
  Table table(std::move(heads));
  for (unsigned row = 0; row < rows.size(); ++row) {
    std::vector<Table::Cell> line(columns.size(), rows[row]);
    for (unsigned column = 1; column < columns.size(); ++column) {
      line[column] = cells[{row, column}];
    }
    table.add_row(std::move(line));
  }
  return table;
}

}  // namespace pixvem::paper
