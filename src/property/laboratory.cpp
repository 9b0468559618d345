#include "property/laboratory.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include <fmt/format.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "run/volume/describe.hpp"
#include "volume/hho/space.hpp"

namespace pixvem {
namespace {

Problem read_request(const PropertyRequest& request, const MaterialTable& materials) {
  Problem problem = read_problem(request.document, request.image);
  problem.samples_fields = request.samples_fields || request.property == Property::compress;
  if (!materials.selections.empty()) {
    problem.domain.image->name = "--material";
    problem.domain.image->selections = materials.selections;
    problem.domain.material_regions.resize(materials.selections.size());
    problem.domain.solids.materials.resize(materials.selections.size());
  }
  return problem;
}

}  // namespace

Laboratory::Laboratory(const PropertyRequest& request)
    : request_(request), materials_(request), problem_(read_request(request, materials_)) {
  axes("all");  // fails early
  // The 2D elements know of no voxel method, grey map or voxel-wise failure criterion.
  const bool in_plane = dimension() == 2 && problem_.space == SpaceKind::vem &&
                        request.property != Property::compress;
  if (!in_plane && dimension() == 2 && problem_.space == SpaceKind::vem) {
    const Setting* method = request.document.root().find("method");
    const Setting* order = method != nullptr ? method->find("order") : nullptr;
    problem_.method.order = order != nullptr
                                ? static_cast<int>(order->integer(1, volume::max_order))
                                : volume::default_order;
  }
  specimen_ =
      in_plane ? plane_specimen(problem_, materials_) : volume_specimen(problem_, materials_);
  reading_seconds_ = watch_.seconds();
}

volume::Vec Laboratory::extent() const {
  const Image& header = problem_.domain.image->source.header;
  return volume::Vec::NullaryExpr([&](Eigen::Index axis) {
    return axis < dimension()
               ? static_cast<double>(header.shape[axis]) * header.placement.pixel_size[axis]
               : 1;
  });
}

std::vector<int> Laboratory::axes(std::string_view usual) const {
  const std::string name = text::lower_case(request_.axis.empty() ? usual : request_.axis);
  std::vector<int> all(dimension());
  std::iota(all.begin(), all.end(), 0);
  std::erase_if(all, [&](int axis) { return name != "all" && name != axis_names[axis]; });
  if (all.empty()) {
    throw InputError("--axis must be {} or all for a {}D image, not '{}'",
                     dimension() == 2 ? "x, y" : "x, y, z", dimension(), request_.axis);
  }
  return all;
}

Response Laboratory::run(const Experiment& experiment) {
  Response response = specimen_(experiment);
  record(response.description);
  std::ranges::copy(response.fields, std::back_inserter(answer_.cases));
  return response;
}

/// Of several solves, the largest is described, and times and warnings add up.
void Laboratory::record(const Json& description) {
  Json& json = answer_.json;
  if (json.is_null()) {
    json = description;
    return;
  }
  for (const auto& [key, seconds] : description["seconds"].items()) {
    json["seconds"][key] = json["seconds"][key].get<double>() + seconds.get<double>();
  }
  for (const Json& warning : description["warnings"]) {
    warn(warning);
  }
  const bool is_larger = description["unknowns"] > json["unknowns"];
  for (const auto& [key, value] : description.items()) {
    if (key == "tolerance_met") {
      json[key] = json[key].get<bool>() && value.get<bool>();
    } else if (is_larger && key != "seconds" && key != "warnings") {
      json[key] = value;
    }
  }
}

void Laboratory::add_lines(const std::string& name, const Matrix& tensor) {
  for (int i = 0; i < tensor.rows(); ++i) {
    const Vector row =
        (tensor.row(i).array().abs() > 1e-9 * tensor.maxCoeff()).select(tensor.row(i), 0);
    add_line(i == 0 ? name : "", fmt::format("{:11.5g}", fmt::join(row.begin(), row.end(), " ")));
  }
}

void Laboratory::warn(const std::string& message) {
  if (Json& warnings = answer_.json["warnings"]; std::ranges::count(warnings, Json(message)) == 0) {
    warnings.push_back(message);
  }
}

Answer Laboratory::finish() && {
  const std::string_view name = property_names[static_cast<int>(request_.property)];
  Json& json = answer_.json;
  json["command"] = name;
  json["unit"] = problem_.domain.image->source.header.unit.empty()
                     ? Json()
                     : Json(problem_.domain.image->source.header.unit);
  if (!materials_.selections.empty()) {
    json["settings"]["domain"].erase("select");
    json["settings"]["material"] = materials_.describe();
  }
  if (!request_.modulus.empty()) {
    json["settings"].update({{"modulus", request_.modulus}, {"poisson", materials_.poisson[0]}});
  }
  json["settings"]["domain"]["periodic"] = is_periodic();
  json["seconds"].update({{"domain", reading_seconds_}, {"total", watch_.seconds()}});

  const std::string file = json["settings"]["domain"].value("image", "an array");
  answer_.title = fmt::format("{}: {}", std::filesystem::path(file).filename().string(), name);
  answer_.summary = volume::summarise_job(json);
  std::ranges::move(lines_, std::back_inserter(answer_.summary));
  answer_.summary.emplace_back("time", fmt::format("{:.2f} s", watch_.seconds()));
  if (answer_.cases.size() == 1) {
    answer_.cases.front().name.clear();
  }
  return std::move(answer_);
}

std::string plus_minus(double error) {
  return fmt::format("± {:.2g} %", error > 1e-9 ? 100 * error : 0);
}

Answer measure_property(const PropertyRequest& request) {
  Laboratory laboratory(request);
  if (request.property == Property::stiffness) {
    measure_stiffness(laboratory);
  } else if (request.property == Property::compress) {
    measure_compression(laboratory);
  } else {
    measure_transport(laboratory);
  }
  return std::move(laboratory).finish();
}

}  // namespace pixvem
