#include "study/report.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "study/rates.hpp"

namespace pixvem {
namespace {

/// A reported key, and what is derived from it.
struct Quantity {
  enum class Kind {
    plain,       ///< a count, a time or a setting
    power_law,   ///< like an error, it goes as a power of H
    converging,  ///< towards a limit that is not known
  };

  std::string key;
  Kind kind;
};

bool any_trial(const StudyResult& result, const std::function<bool(const Trial&)>& holds) {
  return std::ranges::any_of(
      result.series, [&](const Series& series) { return std::ranges::any_of(series, holds); });
}

Quantity::Kind kind_of(const StudyResult& result, const std::string& key) {
  if (key.starts_with("error") || key == "condition_number") {
    return Quantity::Kind::power_law;
  }
  const bool is_real = any_trial(
      result, [&](const Trial& trial) { return std::holds_alternative<double>(trial.value(key)); });
  const bool is_bookkeeping = key.starts_with("seconds.") || key.starts_with("settings.") ||
                              key.starts_with("pixel_size") || key == block_size_key;
  return is_real && !is_bookkeeping ? Quantity::Kind::converging : Quantity::Kind::plain;
}

std::vector<Quantity> reported_quantities(const StudyResult& result) {
  std::vector<std::string> keys = result.study.report;
  if (keys.empty()) {
    const bool has_errors =
        any_trial(result, [](const Trial& trial) { return !trial.leaves("error").empty(); });
    keys = {"unknowns", has_errors ? "error" : "integral"};
  }
  std::vector<Quantity> quantities;
  const auto add_leaves = [&](const Trial& trial, const std::string& key) {
    for (const std::string& leaf : trial.leaves(key)) {
      if (std::ranges::count(quantities, leaf, &Quantity::key) == 0) {
        quantities.push_back({leaf, kind_of(result, leaf)});
      }
    }
  };
  for (const std::string& key : keys) {
    for (const Series& series : result.series) {
      std::ranges::for_each(series, [&](const Trial& trial) { add_leaves(trial, key); });
    }
  }
  return quantities;
}

bool block_size_varies(const StudyResult& result) {
  return std::ranges::any_of(result.series, [](const Series& series) {
    std::vector<double> sizes = numbers(series, block_size_key);
    std::erase_if(sizes, [](double size) { return std::isnan(size); });
    return std::ranges::adjacent_find(sizes, differ) != sizes.end();
  });
}

const std::string& first_varied(const StudyResult& result) {
  return result.study.variations.front().keys.front().name;
}

const std::string& x_key(const StudyResult& result) {
  return result.study.x.empty() ? first_varied(result) : result.study.x;
}

/// Gathers a table column by column.
class Columns {
 public:
  explicit Columns(const std::vector<Series>& series) : series_(series) {}

  void add_each(Table::Column column, const std::function<Table::Cell(const Trial&)>& cell_of) {
    if (std::ranges::count(columns_, column.name, &Table::Column::name) > 0) {
      return;
    }
    columns_.push_back(std::move(column));
    auto& cells = cells_.emplace_back();
    for (const Series& series : series_) {
      std::ranges::transform(series, std::back_inserter(cells), cell_of);
    }
  }

  void add_key(const std::string& key, const std::string& format = ".6g") {
    add_each({key, format}, [&](const Trial& trial) { return trial.value(key); });
  }

  /// A column with nothing in it is left out.
  void add_derived(Table::Column column,
                   const std::function<std::vector<double>(const Series&)>& derive) {
    std::vector<Table::Cell> cells;
    for (const Series& series : series_) {
      std::ranges::transform(derive(series), std::back_inserter(cells), as_cell);
    }
    if (std::ranges::count(cells, Table::Cell()) < std::ssize(cells)) {
      columns_.push_back(std::move(column));
      cells_.push_back(std::move(cells));
    }
  }

  Table table() const {
    Table table(columns_);
    for (std::size_t row = 0; row < cells_.front().size(); ++row) {
      std::vector<Table::Cell> cells(cells_.size());
      std::ranges::transform(cells_, cells.begin(), [&](const auto& all) { return all[row]; });
      table.add_row(std::move(cells));
    }
    return table;
  }

 private:
  const std::vector<Series>& series_;
  std::vector<Table::Column> columns_;
  std::vector<std::vector<Table::Cell>> cells_;
};

void add_quantity(Columns& columns, const Quantity& quantity, const std::string& against) {
  const std::string& key = quantity.key;
  if (quantity.kind == Quantity::Kind::plain) {
    columns.add_key(key);
  } else if (quantity.kind == Quantity::Kind::power_law) {
    columns.add_key(key, ".3e");
    columns.add_derived({key + ".rate", ".2f"}, [&](const Series& series) {
      return rates(numbers(series, against), numbers(series, key));
    });
  } else {
    columns.add_key(key, ".10g");
    columns.add_derived({key + ".change", ".2e"},
                        [&](const Series& series) { return changes(numbers(series, key)); });
    if (against == block_size_key) {
      columns.add_derived({key + ".rate", ".2f"}, [&](const Series& series) {
        return rates_of_changes(numbers(series, against), numbers(series, key));
      });
    }
  }
}

/// Whether the series run towards a limit, rather than through different problems.
bool refines(const StudyResult& result) {
  const std::string& key = first_varied(result);
  return key == "domain.pixels" || key.starts_with("method.") || key.starts_with("refine");
}

/// The quantities that say most: counts and times only if there is nothing else.
std::vector<Quantity> plotted_quantities(const StudyResult& result) {
  std::vector<Quantity> quantities = reported_quantities(result);
  std::erase_if(quantities, [&](const Quantity& other) { return other.key == x_key(result); });
  if (std::ranges::count(quantities, Quantity::Kind::plain, &Quantity::kind) <
      std::ssize(quantities)) {
    std::erase_if(quantities, [](const Quantity& q) { return q.kind == Quantity::Kind::plain; });
  }
  return quantities;
}

/// Numbers the steps of a variation whose values are words.
void use_positions(const StudyResult& result, Plot& plot) {
  const Series& first = result.series.front();
  plot.x = {x_key(result), false};
  for (std::size_t i = 0; i < first.size(); ++i) {
    plot.x.label +=
        fmt::format("{} {} = {}", i > 0 ? "," : ":", i + 1, first[i].text(x_key(result)));
  }
  for (PlotSeries& series : plot.series) {
    std::iota(series.x.begin(), series.x.end(), 1.0);
  }
}

void choose_scales(const StudyResult& result, Plot& plot) {
  for (const PlotSeries& series : plot.series) {
    plot.x.logarithmic &= std::ranges::none_of(series.x, [](double x) { return x <= 0; });
    plot.y.logarithmic &= std::ranges::none_of(series.y, [](double y) { return y < 0; });
  }
  if (any_trial(result, [&](const Trial& trial) {
        return std::holds_alternative<std::string>(trial.value(x_key(result)));
      })) {
    use_positions(result, plot);
  }
  plot.show_slopes = plot.x.logarithmic && plot.y.logarithmic;
}

}  // namespace

std::vector<double> numbers(const Series& series, const std::string& key) {
  std::vector<double> values(series.size());
  std::ranges::transform(series, values.begin(), [&](const Trial& run) { return run.number(key); });
  return values;
}

std::string rate_key(const StudyResult& result) {
  return block_size_varies(result) ? block_size_key : x_key(result);
}

Table study_table(const StudyResult& result) {
  Columns columns(result.series);
  for (const KeyedValue& varied : result.series.front().front().varied) {
    columns.add_key(varied.key);
  }
  const std::string against = rate_key(result);
  columns.add_key(against);
  for (const Quantity& quantity : reported_quantities(result)) {
    add_quantity(columns, quantity, against);
  }
  columns.add_key(x_key(result));
  if (any_trial(result, std::not_fn(&Trial::solved))) {
    columns.add_each({"failure"}, [](const Trial& trial) {
      return trial.solved() ? Table::Cell() : Table::Cell(trial.outcome->failure);
    });
  }
  return columns.table();
}

Plot study_plot(const StudyResult& result) {
  Plot plot{result.study.file.filename().string(), {x_key(result), true}, {"", true}};
  const std::vector<Quantity> quantities = plotted_quantities(result);
  // Two quantities share the colour of their series, and the second is dashed.
  const bool in_pairs = quantities.size() == 2;
  for (std::size_t q = 0; q < quantities.size(); ++q) {
    const bool as_change = quantities[q].kind == Quantity::Kind::converging && refines(result);
    const std::string name = quantities[q].key + (as_change ? ".change" : "");
    plot.y.label += (q > 0 ? ", " : "") + name;
    for (unsigned s = 0; s < result.series.size(); ++s) {
      const Series& series = result.series[s];
      const std::vector<double> y = numbers(series, quantities[q].key);
      std::string label = series.front().label(result.study.variations.front().keys.size());
      if (label.empty() || quantities.size() > 1) {
        label += (label.empty() ? "" : ": ") + name;
      }
      plot.series.push_back({label, numbers(series, x_key(result)), as_change ? changes(y) : y,
                             in_pairs && q == 1, in_pairs ? std::optional(s) : std::nullopt});
    }
  }
  choose_scales(result, plot);
  return plot;
}

}  // namespace pixvem
