#include <algorithm>
#include <cmath>
#include <limits>

#include "image/pixel_size.hpp"
#include "input/sections.hpp"

namespace pixvem {
namespace {

constexpr int max_pixels_across = 1 << 16;

/// A level set that refuses to be NaN. It is empty if there is no setting.
LevelSet read_level_set(const Sections& sections, const Setting* setting) {
  if (setting == nullptr) {
    return {};
  }
  const int dimension = sections.dimension;
  if (setting->kind == Setting::Kind::function) {
    return [field = sections.field(*setting), dimension](const Position& x) {
      return field(Eigen::Map<const Points>(x.data(), 1, dimension))[0];
    };
  }
  return
      [formula = sections.formula(*setting), name = setting->name(), dimension](const Position& x) {
        const double value = formula(x[0], x[1], x[2]);
        if (std::isnan(value)) {
          throw InputError("{} is NaN at {}{}", name, describe_point(x.head(dimension)),
                           formula.why_not_finite(x[0], x[1], x[2]));
        }
        return value;
      };
}

/// Of a box; empty if there is none.
struct Corners {
  Vector low{};
  Vector high{};
};

enum class Named { disk, bean, ball };

Named read_name(const Setting& shape) {
  return static_cast<Named>(std::min(2, shape.choice({"disk", "bean", "ball", "sphere"})));
}

/// Sets the exact shape, if there is one. Returns the box that the shape comes with.
Corners read_region(const Sections& sections, const Setting& table, Region& region) {
  const Setting* shape = table.find("shape");
  if (shape == nullptr || read_name(*shape) == Named::bean) {
    table.forbid({"center", "radius"}, R"(needs shape = "disk" or "ball")");
  }
  if (shape == nullptr) {
    region.level = read_level_set(sections, table.find("level_set"));
    return {};
  }
  table.forbid({"level_set"}, "cannot be given together with 'shape'");
  if ((read_name(*shape) == Named::ball) != (sections.dimension == 3)) {
    shape->fail("does not fit a {}D domain", sections.dimension);
  }
  if (read_name(*shape) == Named::bean) {
    region = bean();
    return {Eigen::Vector2d(-1, -0.5), Eigen::Vector2d(0.5, 1)};
  }
  const Vector centre = table.find("center") ? read_point(table.at("center"), sections.dimension)
                                             : Vector::Constant(sections.dimension, 0.5);
  const double radius = table.find("radius") ? table.at("radius").positive() : 0.5;
  region = sections.dimension == 2 ? disk(centre, radius) : ball(centre, radius);
  return {centre.array() - radius, centre.array() + radius};
}

/// The pixels fill the box exactly, so they may be slightly oblong.
void lay_grid(const Setting& table, Corners box, Domain& domain) {
  const int dimension = domain.dimension;
  table.forbid({"select", "pixel_size", "origin", "crop", "raw_shape", "dtype", "dataset", "values",
                "outside", "join_contacts"},
               "needs an image");
  if (const Setting* given = table.find("box")) {
    box = {read_point(given->array(2)[0], dimension), read_point(given->array(2)[1], dimension)};
    if ((box.high.array() <= box.low.array()).any()) {
      given->fail("must be [[xmin, ymin], [xmax, ymax]], with each maximum above its minimum");
    }
  }
  if (box.low.size() == 0) {
    table.fail("needs an 'image', a 'shape', or a 'box' (with a 'level_set' or without)");
  }
  const Setting* pixels = table.find("pixels");
  const std::int64_t across = pixels != nullptr ? pixels->integer(1, max_pixels_across)
                              : dimension == 2  ? 256
                                                : 32;
  const Vector sides = box.high - box.low;
  auto& [shape, placement, unit] = domain.grid;
  shape = {1, 1, 1};
  for (int axis = 0; axis < dimension; ++axis) {
    shape[axis] = std::max(1LL, std::llround(sides[axis] * across / sides.maxCoeff()));
    placement.pixel_size[axis] = sides[axis] / shape[axis];
    placement.origin[axis] = box.low[axis];
  }
  if (const Setting* rule = table.find("pixel_rule")) {
    domain.pixel_rule =
        rule->choice({"inner", "centre", "center"}) == 0 ? PixelRule::inner : PixelRule::centre;
  }
}

std::filesystem::path find_image(const Setting& name, const std::filesystem::path& folder) {
  std::filesystem::path path = folder / name.text();
  // A path from the command line may also start where the user stands.
  std::error_code ignored;
  if (name.origin.starts_with("--") && !exists(path, ignored)) {
    path = name.text();
  }
  if (!exists(path, ignored)) {
    name.fail("names {}, which does not exist", path.string());
  }
  return path;
}

void read_material_places(const Sections& sections, Domain& domain) {
  const std::vector<const Setting*> materials = sections.tables("material");
  if (materials.size() > std::numeric_limits<Label>::max()) {
    materials.back()->fail("is one material too many: the limit is {}",
                           std::numeric_limits<Label>::max());
  }
  if (!materials.empty()) {
    sections.table("domain").forbid({"select"}, "cannot go with [[material]]: each has its own");
  }
  domain.shapes.materials.resize(std::max<std::size_t>(materials.size(), 1));
  for (std::size_t i = 0; i < materials.size(); ++i) {
    const Setting* material = materials[i];
    domain.shapes.materials[i].level = read_level_set(sections, material->find("level_set"));
    if (domain.image) {
      domain.selections.push_back(read_selection(material->at("select")));
    } else {
      material->forbid({"select"}, "needs an image");
    }
  }
  // A material without a level set takes what is left, so no other may follow it.
  for (std::size_t i = 0; i + 1 < materials.size(); ++i) {
    if (!materials[i]->find("level_set") &&
        (!domain.image || materials[i + 1]->find("level_set"))) {
      materials[i]->fail("needs a 'level_set': only the last material can do without");
    }
  }
}

void open_image(const Setting& table, const Request& request, Domain& domain) {
  table.forbid({"box", "pixels", "pixel_rule"}, "is for an exact shape, not for an image");
  const ReadOptions options = read_image_options(table);
  domain.selections_name = request.image ? "the image" : table.at("image").name();
  domain.image =
      request.image
          ? memory_source(request.image, options)
          : file_source(find_image(table.at("image"), request.document.file().parent_path()),
                        options);
  const Image& header = domain.image->header;
  domain.grid = {header.shape, header.placement, header.unit};
  domain.dimension = dimension_of(header.shape);
  Placement& placement = domain.grid.placement;
  if (const Setting* origin = table.find("origin")) {
    std::ranges::copy(read_point(*origin, domain.dimension), placement.origin.begin());
  }
  // A flat image lies in z = 0; only a crop along z tells the first slice of a stack from it.
  domain.is_slice =
      domain.dimension == 2 && (placement.origin[2] != 0 || placement.direction[8] != 1 ||
                                std::ranges::count(options.crop, ',') == 2);
  domain.joins_contacts = table.find("join_contacts") && table.at("join_contacts").boolean();
  if (const Setting* select = table.find("select")) {
    domain.selections_name = select->name();
    domain.selections.push_back(read_selection(*select));
  }
  if (const Setting* values = table.find("values")) {
    domain.values = static_cast<ValueKind>(values->choice(value_kind_names));
  }
  if (const Setting* outside = table.find("outside")) {
    table.forbid({"shape", "level_set"}, "cannot be given together with 'outside'");
    domain.outside_name = outside->name();
    const std::string text = outside->list();
    domain.outside = blaming(outside->name(), [&] { return parse_outside(text); });
  }
}

void read_pixel_size(const Setting& sizes, ReadOptions& read) {
  const auto has_unit = [](const Setting* size) {
    return size->kind == Setting::Kind::text &&
           size->spelling.find_first_not_of("0123456789.,+-eE ") != std::string::npos;
  };
  if (std::ranges::any_of(sizes.entries(), has_unit)) {
    const std::string text = sizes.list();
    blaming(sizes.name(), [&] { set_pixel_size(read, text); });
  } else {
    for (const Setting* size : sizes.entries()) {
      read.pixel_size.push_back(size->positive());
    }
  }
  if (read.pixel_size.empty() || read.pixel_size.size() > 3) {
    sizes.fail("must be one number, or one for each axis");
  }
}

}  // namespace

ReadOptions read_image_options(const Setting& table) {
  ReadOptions read;
  for (const auto& [key, text] :
       {std::pair("crop", &read.crop), std::pair("raw_shape", &read.shape),
        std::pair("dtype", &read.dtype)}) {
    if (const Setting* setting = table.find(key)) {
      *text = setting->list();
    }
  }
  if (const Setting* dataset = table.find("dataset")) {
    read.dataset = dataset->text();
  }
  if (const Setting* limit = table.find("max_pixels")) {
    read.max_pixels = limit->integer(1, std::int64_t{1} << 62);
  }
  if (const Setting* sizes = table.find("pixel_size")) {
    read_pixel_size(*sizes, read);
  }
  return read;
}

Domain open_domain(const Request& request) {
  const Setting& root = request.document.root();
  if (root.find("domain") == nullptr && !request.image) {
    throw InputError("{}: the problem needs a [domain]", root.origin);
  }
  const Setting& table = Sections{root, {}, 0}.table("domain");
  table.allow_keys(
      {"image", "select",  "pixel_size", "origin",   "surface",       "crop",   "raw_shape",
       "dtype", "dataset", "max_pixels", "shape",    "center",        "radius", "level_set",
       "box",   "pixels",  "pixel_rule", "periodic", "join_contacts", "values", "outside"});
  Domain domain;
  domain.name = table.name();
  if (request.image || request.names_image_file()) {
    open_image(table, request, domain);
  } else if (const Setting* shape = table.find("shape")) {
    domain.dimension = read_name(*shape) == Named::ball ? 3 : 2;
  } else if (const Setting* box = table.find("box")) {
    domain.dimension = box->array(2)[0].children.size() == 3 ? 3 : 2;
  }
  return domain;
}

void read_domain(const Sections& sections, Domain& domain) {
  const Setting& table = sections.table("domain");
  const Corners implied = read_region(sections, table, domain.shapes.domain);
  if (!domain.image) {
    lay_grid(table, implied, domain);
  }
  if (const Setting* surface = table.find("surface")) {
    domain.surface = static_cast<SurfaceMode>(surface->choice(surface_mode_names));
    domain.is_made_of_pixels = domain.surface == SurfaceMode::pixels;
  }
  if (const Setting* periodic = table.find("periodic")) {
    if (periodic->kind == Setting::Kind::boolean) {
      std::fill_n(domain.periodic.begin(), domain.dimension, periodic->boolean());
    } else {
      for (const Setting* axis : periodic->entries()) {
        domain.periodic[axis->choice({axis_names.begin(), axis_names.begin() + domain.dimension})] =
            true;
      }
    }
  }
  read_material_places(sections, domain);
}

}  // namespace pixvem
