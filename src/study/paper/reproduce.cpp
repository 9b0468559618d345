#include "study/paper/reproduce.hpp"

#include <algorithm>
#include <string_view>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/parallel.hpp"
#include "output/formats/html.hpp"
#include "output/formats/inventory.hpp"
#include "study/examples.hpp"
#include "study/report.hpp"

namespace pixvem::paper {
namespace {

std::string example_path(const Sweep& sweep) {
  return fmt::format("examples/{}.toml", sweep.example);
}

Study to_study(const Sweep& sweep) {
  Study study{Job::from_toml(example_problems().at(sweep.example), example_path(sweep)),
              example_path(sweep),
              {},
              sweep.report};
  for (const std::string& setting : sweep.settings) {
    assign(study.job, setting);
  }
  study.variations.resize(sweep.variations.size());
  std::ranges::transform(sweep.variations, study.variations.begin(), parse_variation);
  return study;
}

/// The command that makes the same table as to_study.
std::string to_command(const Sweep& sweep) {
  std::string command = "pixvem study " + example_path(sweep);
  for (const std::string& setting : sweep.settings) {
    command += " --set " + setting;
  }
  for (const auto& in_step : sweep.variations) {
    for (std::size_t i = 0; i < in_step.size(); ++i) {
      command += (i == 0 ? " --vary " : " --with ") + in_step[i];
    }
  }
  for (const std::string& key : sweep.report) {
    command += " --report " + key;
  }
  return command;
}

std::vector<TestCase> choose_experiments(bool quick, const std::vector<std::string>& names) {
  std::vector<TestCase> all = experiments(quick);
  for (const std::string& name : names) {
    if (std::ranges::count(all, name, &TestCase::name) == 0) {
      std::string known;
      for (const TestCase& experiment : all) {
        known += (known.empty() ? "" : ", ") + experiment.name;
      }
      throw InputError("there is no experiment '{}'; choose from {}", name, known);
    }
  }
  std::erase_if(all, [&](const TestCase& experiment) {
    return !names.empty() && std::ranges::count(names, experiment.name) == 0;
  });
  return all;
}

void add_introduction(HtmlPage& page, const Reproduction& reproduction) {
  page.paragraph(
      "The experiments of Bertoluzza, Montardini, Pennacchio and Prada, “The virtual element "
      "method on polygonal pixel-based tessellations”, as pixvem computes them. The guard that "
      "pixvem normally puts on unstable elements is off.");
  page.key_values(
      {{"h, H, k", "the side of a pixel, the side of a block, and the order"},
       {"(A), (B), (C)", "the boundary corrections sbm, bhl and bdt"},
       {"Slopes", "in a legend, fitted to all points of the line"},
       {"Meshes", reproduction.quick ? "coarse (--quick), so rates are not yet asymptotic" : "all"},
       {"Run", fmt::format("pixvem {}, {:.0f} s with --threads {}", PIXVEM_VERSION,
                           reproduction.seconds(), thread_count())}});
  page.warnings(reproduction.warnings());
}

void add_plots(HtmlPage& page, const Reproduction::Section& section,
               const std::filesystem::path& folder) {
  std::vector<HtmlFigure> figures;
  figures.reserve(section.findings.plots.size());
  for (const Plot& plot : section.findings.plots) {
    const std::string file = fmt::format("{}_{}.svg", section.experiment.name, figures.size() + 1);
    figures.push_back({HtmlFigure::Format::svg, to_svg(plot), file});
    write_file(folder / file, figures.back().contents);
  }
  page.figures(figures);
}

void add_sweep(HtmlPage& page, const Sweep& sweep, const StudyResult& result,
               const std::filesystem::path& folder) {
  const Table table = study_table(result);
  const std::string file = sweep.name + ".csv";
  write_file(folder / file, to_csv(table));
  page.collapsible("Command and data of " + file, [&] {
    page.preformatted(to_command(sweep));
    page.file_links({file});
    page.table(table);
  });
}

}  // namespace

double Reproduction::seconds() const {
  double sum = 0;
  for (const StudyResult& result : results) {
    sum += result.seconds;
  }
  return sum;
}

std::vector<std::string> Reproduction::warnings() const {
  std::vector<std::string> messages;
  for (const Section& section : sections) {
    for (std::size_t i = 0; i < section.results.size(); ++i) {
      for (const std::string& warning : results[section.results[i]].warnings()) {
        messages.push_back(fmt::format("{}: {}", section.experiment.sweeps[i].name, warning));
      }
    }
  }
  return messages;
}

Reproduction reproduce(bool quick, const std::vector<std::string>& names) {
  Reproduction reproduction{quick, {}, {}};
  std::vector<Study> studies;
  for (const TestCase& experiment : choose_experiments(quick, names)) {
    reproduction.sections.push_back({experiment, {}, {}});
    for (const Sweep& sweep : experiment.sweeps) {
      reproduction.sections.back().results.push_back(studies.size());
      studies.push_back(to_study(sweep));
    }
  }
  reproduction.results = run_studies(studies);
  for (Reproduction::Section& section : reproduction.sections) {
    std::vector<Series> all;
    for (const std::size_t index : section.results) {
      const std::vector<Series>& series = reproduction.results[index].series;
      all.insert(all.end(), series.begin(), series.end());
    }
    section.findings = section.experiment.present(all);
  }
  return reproduction;
}

std::filesystem::path write_reproduction(const Reproduction& reproduction,
                                         const std::filesystem::path& folder) {
  StagedFolder staged(folder, {});
  HtmlPage page("The paper's experiments");
  add_introduction(page, reproduction);
  for (const Reproduction::Section& section : reproduction.sections) {
    const TestCase& experiment = section.experiment;
    page.heading(experiment.title);
    page.key_values({{"Set-up", experiment.setup}, {"In the paper", experiment.claim}});
    add_plots(page, section, staged.stage());
    for (const auto& [title, table] : section.findings.tables) {
      page.subheading(title);
      page.table(table);
    }
    for (std::size_t i = 0; i < experiment.sweeps.size(); ++i) {
      add_sweep(page, experiment.sweeps[i], reproduction.results[section.results[i]],
                staged.stage());
    }
  }
  const std::string index = "index.html";
  write_file(staged.stage() / index, page.html());
  publish_with_inventory(staged, index, index);
  return folder / index;
}

}  // namespace pixvem::paper
