#include "output/report/page.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "output/answers.hpp"
#include "output/formats/plot.hpp"
#include "output/report/methods.hpp"

namespace pixvem {
namespace {

// In bytes. The pictures of pages are counted before base64 adds a third.
constexpr std::size_t most_for_scan = 1'500'000;
constexpr std::size_t most_for_fields = 3'000'000;
constexpr std::size_t most_with_slices = 9'000'000;

/// A value on one line, with its strings as they were typed.
std::string plain_text(const Json& value) {
  if (!value.is_array()) {
    return value.is_string() ? value.get<std::string>() : value.dump();
  }
  std::string text;
  for (const Json& entry : value) {
    text += (text.empty() ? "" : ", ") + plain_text(entry);
  }
  return "[" + text + "]";
}

/// Under keys such as boundary.0.dirichlet.
void flatten_settings(const Json& value, const std::string& key, KeyValues& entries) {
  const bool is_tables = value.is_array() && !value.empty() && value.front().is_object();
  if (!value.is_object() && !is_tables) {
    entries.emplace_back(key, plain_text(value));
    return;
  }
  for (const auto& item : value.items()) {
    flatten_settings(item.value(), key.empty() ? item.key() : key + "." + item.key(), entries);
  }
}

HtmlFigure plot_profile(const Profile& profile, int axis, const std::string& quantity,
                        const Vector& values, std::string caption) {
  const auto count = values.size();
  const Vector middles = (profile.edges.head(count) + profile.edges.tail(count)) / 2;
  return {HtmlFigure::Format::svg,
          to_svg({"",
                  {std::string(axis_names[axis])},
                  {quantity},
                  {{"", {middles.begin(), middles.end()}, {values.begin(), values.end()}}}}),
          std::move(caption)};
}

class PageWriter {
 public:
  PageWriter(const Report& report, const Presentation& shown) : report_(report), shown_(shown) {}

  void add_answer() {
    static const Names subjects{"Diffusion", "Elasticity", "Stokes flow"};
    page_.paragraph(fmt::format("{} solved by pixvem {}.",
                                name_of(report_.problem.equation.physics(), subjects),
                                PIXVEM_VERSION));
    page_.cards(shown_.headlines);
    page_.warnings(report_.warnings);
    if (shown_.headlines.empty()) {
      add_results();
    }
  }

  void add_scan() {
    if (const Domain& domain = report_.problem.domain; domain.image && domain.dimension == 3) {
      page_.heading("The scan and its segmentation");
      page_.paragraph("Click on the bar above the pictures, and step with the arrow keys.");
      page_.steps(view_scan(domain), most_for_scan);
    }
  }

  void add_case(const Report::Case& load_case, const CaseViews& views) {
    page_.heading(load_case.name.empty() ? "The fields"
                                         : "The fields of the case " + load_case.name);
    if (report_.problem.domain.dimension == 2) {
      add_slices(views, Figure::Topic::fields);
    } else if (!views.reliefs.empty()) {
      page_.figures(views.reliefs);
      if (views.bottlenecks) {
        page_.table(*views.bottlenecks);
      }
      page_.steps(views.pages, most_for_fields / report_.cases.size());
    }
    if (views.profile) {
      add_profile(*views.profile, load_case);
    }
  }

  void add_methods() {
    page_.heading("Methods");
    page_.paragraph(describe_methods(report_, shown_));
    if (report_.computation.method.space == SpaceKind::vem) {
      page_.paragraph(method_reference);
    }
    if (!shown_.headlines.empty()) {
      add_results();
    }
  }

  void add_details(const std::vector<CaseViews>& views, const std::vector<std::string>& files) {
    const auto add_all = [&](Figure::Topic topic) {
      for (const CaseViews& of_case : views) {
        add_slices(of_case, topic, report_.cases[&of_case - views.data()].name);
      }
    };
    page_.heading("Boundary, mesh and error");
    add_all(Figure::Topic::discretisation);
    if (report_.problem.domain.dimension == 3) {
      page_.collapsible("The middle planes", [&] { add_all(Figure::Topic::fields); });
    }
    if (left_out_ > 0) {
      page_.paragraph(fmt::format("{} pictures are left out, to keep this page small.", left_out_));
    }
    page_.heading("Settings");
    KeyValues settings;
    flatten_settings(shown_.json.at("settings"), "", settings);
    page_.key_values(settings);
    page_.heading("Files");
    page_.file_links(files);
  }

  std::string html() const { return page_.html(); }

 private:
  void add_results() {
    page_.heading("Results");
    page_.key_values(shown_.summary);
  }

  void add_slices(const CaseViews& views, Figure::Topic topic, const std::string& name = "") {
    std::vector<HtmlFigure> chosen;
    std::size_t size = page_.size();
    for (const Figure& figure : views.slices) {
      const std::size_t encoded = figure.html.contents.size() * 4 / 3;
      if (figure.topic == topic && size + encoded > most_with_slices) {
        ++left_out_;
      } else if (figure.topic == topic) {
        size += encoded;
        chosen.emplace_back(figure.html).caption.insert(0, name.empty() ? "" : name + ": ");
      }
    }
    page_.figures(chosen);
  }

  void add_profile(const Profile& profile, const Report::Case& load_case) {
    const std::string axis(axis_names[load_case.axis]);
    const bool is_solid = report_.problem.equation.physics() == Physics::elasticity;
    const std::string share = shown_.json.contains("porosity") ? "porosity" : "volume fraction";
    const std::string resistance = is_solid ? "compliance" : "resistance";
    const Vector resistances = profile.relative.cwiseInverse();
    Eigen::Index worst = 0;
    const double most = resistances.array().isNaN().select(0, resistances).maxCoeff(&worst);
    std::vector figures{
        plot_profile(profile, load_case.axis, share, profile.shares,
                     fmt::format("The {} of {} slabs along {}.", share, resistances.size(), axis)),
        plot_profile(
            profile, load_case.axis, resistance + " over the mean", resistances,
            fmt::format("Their {} is greatest from {} = {:.4g} to {:.4g}, at {:.2f} "
                        "times the mean.",
                        resistance, axis, profile.edges[worst], profile.edges[worst + 1], most))};
    if (const Json::json_pointer whole("/axes/" + axis + "/tortuosity");
        shown_.json.contains(whole) && report_.problem.phases.size() == 1) {
      figures.back() = plot_profile(profile, load_case.axis, "tortuosity",
                                    tortuosities(profile, load_case, shown_.json[whole]),
                                    "Their tortuosity. " + figures.back().caption);
    }
    page_.figures(figures);
  }

  const Report& report_;
  const Presentation& shown_;
  HtmlPage page_{shown_.title};
  int left_out_ = 0;
};

}  // namespace

std::string report_page(const Report& report, const Presentation& shown,
                        const std::vector<CaseViews>& views,
                        const std::vector<std::string>& files) {
  PageWriter writer(report, shown);
  writer.add_answer();
  writer.add_scan();
  for (std::size_t i = 0; i < views.size(); ++i) {
    writer.add_case(report.cases[i], views[i]);
  }
  writer.add_methods();
  writer.add_details(views, files);
  return writer.html();
}

}  // namespace pixvem
