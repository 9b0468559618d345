#include "study/json.hpp"

#include <type_traits>

#include "output/formats/json.hpp"
#include "study/report.hpp"
#include "study/rows.hpp"

namespace pixvem {
namespace {

Json cell_json(const Table::Cell& cell) {
  return std::visit(
      []<class Value>(const Value& value) -> Json {
        if constexpr (std::is_same_v<Value, std::monostate>) {
          return nullptr;
        } else {
          return value;
        }
      },
      cell);
}

Json table_json(const Table& table) {
  Json rows = Json::array();
  for (const auto& cells : table.rows()) {
    Json& row = rows.emplace_back();
    for (std::size_t column = 0; column < cells.size(); ++column) {
      row[table.columns()[column].name] = cell_json(cells[column]);
    }
  }
  return rows;
}

void add_runs(const Series& runs, Json& json) {
  for (const Trial& trial : runs) {
    json["runs"].push_back(trial.solved() ? *trial.outcome->result : Json());
  }
}

}  // namespace

std::string study_json(const StudyResult& result) {
  Json json;
  json["version"] = PIXVEM_VERSION;
  json["problem"] = result.study.file.string();
  json["warnings"] = result.warnings();
  json["rates_against"] = rate_key(result);
  json["table"] = table_json(study_table(result));
  for (const Series& series : result.series) {
    add_runs(series, json);
  }
  json["seconds"]["total"] = result.seconds;
  return json_text(json);
}

std::string rows_json(const Series& runs, const std::vector<std::string>& keys,
                      const std::optional<Table>& statistics, double seconds) {
  Json json;
  json["version"] = PIXVEM_VERSION;
  json["warnings"] = warnings_of(runs);
  json["table"] = table_json(full_table(runs, keys));
  if (statistics) {
    json["statistics"] = table_json(*statistics);
  }
  add_runs(runs, json);
  json["seconds"]["total"] = seconds;
  return json_text(json);
}

std::string reproduction_json(const paper::Reproduction& reproduction) {
  Json json;
  json["version"] = PIXVEM_VERSION;
  json["settings"]["quick"] = reproduction.quick;
  json["warnings"] = reproduction.warnings();
  for (const auto& section : reproduction.sections) {
    for (std::size_t i = 0; i < section.results.size(); ++i) {
      json["tables"][section.experiment.sweeps[i].name] =
          table_json(study_table(reproduction.results[section.results[i]]));
    }
  }
  json["seconds"]["total"] = reproduction.seconds();
  return json_text(json);
}

}  // namespace pixvem
