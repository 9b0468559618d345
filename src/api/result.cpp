#include <algorithm>
#include <limits>
#include <utility>

#include <fmt/ranges.h>

#include "api/state.hpp"
#include "base/file.hpp"
#include "base/memory_budget.hpp"
#include "base/staged_folder.hpp"
#include "base/text.hpp"
#include "output/formats/text.hpp"

namespace pixvem {
namespace {

Json::json_pointer pointer_to(std::string_view key) {
  Json::json_pointer pointer;
  for (const std::string_view part : text::split(key, '.')) {
    pointer /= std::string(part);
  }
  return pointer;
}

const Json& entry(const Json& root, std::string_view key) {
  if (!root.contains(pointer_to(key))) {
    reject("the result has no key '{}'", key);
  }
  return root.at(pointer_to(key));
}

double as_number(const Json& node, std::string_view key) {
  if (node.is_null()) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  if (!node.is_number() && !node.is_boolean()) {
    reject("the result's '{}' is no number, but a JSON {}", key, node.type_name());
  }
  return node.is_boolean() ? node.get<bool>() : node.get<double>();
}

void append_numbers(const Json& node, std::string_view key, std::vector<double>& numbers) {
  if (!node.is_array()) {
    numbers.push_back(as_number(node, key));
    return;
  }
  for (const Json& child : node) {
    append_numbers(child, key, numbers);
  }
}

}  // namespace

Result::Result(std::shared_ptr<const State> state) : state_(std::move(state)) {}

std::string Result::json() const {
  return json_text(state_->shown.json);
}

std::vector<std::array<std::string, 2>> Result::summary() const {
  std::vector<std::array<std::string, 2>> lines;
  lines.reserve(state_->shown.summary.size());
  for (const auto& [label, line] : state_->shown.summary) {
    lines.push_back({label, single_line(line)});
  }
  return lines;
}

std::vector<std::string> Result::warnings() const {
  return state_->shown.json.at("warnings");
}

bool Result::contains(std::string_view key) const {
  return state_->shown.json.contains(pointer_to(key));
}

double Result::number(std::string_view key) const {
  return as_number(entry(state_->shown.json, key), key);
}

std::vector<double> Result::numbers(std::string_view key) const {
  std::vector<double> all;
  append_numbers(entry(state_->shown.json, key), key, all);
  return all;
}

std::string Result::text(std::string_view key) const {
  const Json& node = entry(state_->shown.json, key);
  if (!node.is_string()) {
    reject("the result's '{}' is no text, but a JSON {}", key, node.type_name());
  }
  return node.get<std::string>();
}

std::vector<std::string> Result::cases() const {
  std::vector<std::string> names(state_->cases().size());
  std::ranges::transform(state_->cases(), names.begin(), &Report::Case::name);
  return names;
}

FieldSet Result::fields(std::string_view load_case) const {
  if (!state_->report) {
    reject("the result has no fields, since nothing was solved");
  }
  const Report& report = *state_->report;
  const auto found = std::ranges::find(report.cases, load_case, &Report::Case::name);
  if (found == report.cases.end() && report.cases.size() > 1) {
    reject("choose one of the load cases {}", fmt::join(cases(), ", "));
  }
  if (found == report.cases.end()) {
    reject("the result has no load case '{}'; one that is alone has no name", load_case);
  }
  return state_->context.call([&] {
    return FieldSet(std::make_shared<FieldSet::State>(
        FieldSet::State{state_->context, found->fields(), report.problem.domain.dimension}));
  });
}

void Result::save(const std::filesystem::path& folder) const {
  save_with(folder, {});
}

void Result::save_as(const std::filesystem::path& folder, std::string_view field_format) const {
  save_with(folder, {{"field-format", std::string(field_format)}});
}

void Result::save_with(const std::filesystem::path& folder,
                       const std::vector<std::array<std::string, 2>>& options) const {
  FileChoice files = state_->destination.files;
  for (const auto& option : options) {
    if (!state_->context.call([&] { return files.set("--" + option[0], option[1]); })) {
      reject("files are chosen by field-format, write and fields, not by '{}'", option[0]);
    }
  }
  state_->save(folder, files);
}

void Result::State::save(const std::filesystem::path& folder, FileChoice files) const {
  context.call([&] {
    if (!report) {
      StagedFolder staged(folder, destination.inputs);
      write_file(staged.stage() / (shown.title + ".json"), json_text(shown.json));
      staged.publish(shown.title + ".json");
      return;
    }
    const MemoryBudget budget(report->problem.method.max_memory);
    Report timed = *report;
    if (files.is_usual()) {  // whoever asks for the files means all of them
      files.set("--write", "all");
    }
    write_folder(timed, given, {folder, files, destination.inputs});
  });
}

}  // namespace pixvem
