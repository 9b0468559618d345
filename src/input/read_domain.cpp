#include <algorithm>
#include <cmath>
#include <limits>

#include "input/sections.hpp"

namespace pixvem {
namespace {

constexpr int max_pixels_across = 1 << 16;

/// A level set that refuses to be NaN, for points of the type X.
template <class X>
std::function<double(const X&)> read_level_set(const Sections& sections, const Setting& setting) {
  if (setting.kind == Setting::Kind::function) {
    return [field = sections.field(setting)](const X& x) {
      return field(Eigen::Map<const Points>(x.data(), 1, x.size()))[0];
    };
  }
  return [formula = sections.formula(setting), name = setting.name()](const X& x) {
    const double value = formula(x[0], x[1], x.size() > 2 ? x[x.size() - 1] : 0);
    if (std::isnan(value)) {
      throw InputError("{} is NaN at {}", name, describe_point(x));
    }
    return value;
  };
}

/// Fills in the one of the two that the dimension asks for.
void read_level_set(const Sections& sections, const Setting* setting, Region& region,
                    volume::LevelSet& solid) {
  if (setting != nullptr && sections.dimension == 2) {
    region.level = read_level_set<Point>(sections, *setting);
  } else if (setting != nullptr) {
    solid = read_level_set<volume::Vec>(sections, *setting);
  }
}

enum class Named { disk, bean, ball };

Named read_name(const Setting& shape) {
  return static_cast<Named>(std::min(2, shape.choice({"disk", "bean", "ball", "sphere"})));
}

/// Sets the domain's exact shape, if it has one. Returns the box that the shape comes with.
ShapeSpec read_region(const Sections& sections, const Setting& table, DomainSpec& domain) {
  const Setting* shape = table.find("shape");
  if (shape == nullptr || read_name(*shape) == Named::bean) {
    table.forbid({"center", "radius"}, R"(needs shape = "disk" or "ball")");
  }
  if (shape == nullptr) {
    read_level_set(sections, table.find("level_set"), domain.region, domain.solids.domain);
    return {};
  }
  table.forbid({"level_set"}, "cannot be given together with 'shape'");
  if ((read_name(*shape) == Named::ball) != (sections.dimension == 3)) {
    shape->fail("does not fit a {}D domain", sections.dimension);
  }
  if (read_name(*shape) == Named::bean) {
    domain.region = bean();
    return {bean_box.low, bean_box.high};
  }
  const Vector centre = table.find("center") ? read_point(table.at("center"), sections.dimension)
                                             : Vector::Constant(sections.dimension, 0.5);
  const double radius = table.find("radius") ? table.at("radius").positive() : 0.5;
  if (sections.dimension == 2) {
    domain.region = disk(centre, radius);
  } else {
    domain.solids.domain = [middle = volume::Vec(centre), radius](const volume::Vec& x) {
      return (x - middle).matrix().norm() - radius;
    };
  }
  return {centre.array() - radius, centre.array() + radius};
}

ShapeSpec read_shape(const Setting& table, int dimension, ShapeSpec shape) {
  table.forbid({"select", "pixel_size", "origin", "crop", "raw_shape", "dtype"}, "needs an image");
  if (const Setting* box = table.find("box")) {
    shape.low = read_point(box->array(2)[0], dimension);
    shape.high = read_point(box->array(2)[1], dimension);
    if ((shape.high.array() <= shape.low.array()).any()) {
      box->fail("must be [[xmin, ymin], [xmax, ymax]], with each maximum above its minimum");
    }
  }
  if (shape.low.size() == 0) {
    table.fail("needs an 'image', a 'shape', or a 'box' (with a 'level_set' or without)");
  }
  const Setting* pixels = table.find("pixels");
  const int usual_pixels = dimension == 2 ? 256 : 32;
  shape.pixels =
      pixels != nullptr ? static_cast<int>(pixels->integer(1, max_pixels_across)) : usual_pixels;
  if (const Setting* rule = table.find("pixel_rule")) {
    shape.rule =
        rule->choice({"inner", "centre", "center"}) == 0 ? PixelRule::inner : PixelRule::centre;
  }
  return shape;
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

void read_material_places(const Sections& sections, DomainSpec& domain) {
  const std::vector<const Setting*> materials = sections.tables("material");
  if (materials.size() > std::numeric_limits<Label>::max()) {
    materials.back()->fail("is one material too many");
  }
  if (!materials.empty()) {
    sections.table("domain").forbid({"select"}, "cannot go with [[material]]: each has its own");
  }
  for (const Setting* material : materials) {
    read_level_set(sections, material->find("level_set"), domain.material_regions.emplace_back(),
                   domain.solids.materials.emplace_back());
    if (domain.image) {
      domain.image->selections.push_back(read_selection(material->at("select")));
    } else {
      material->forbid({"select"}, "needs an image");
    }
  }
  // A material without a level set takes what is left, so no other may follow it.
  for (std::size_t i = 0; i + 1 < materials.size(); ++i) {
    if (!materials[i]->find("level_set") && (domain.shape || materials[i + 1]->find("level_set"))) {
      materials[i]->fail("needs a 'level_set': only the last material can do without");
    }
  }
  domain.material_regions.resize(std::max<std::size_t>(materials.size(), 1));
  domain.solids.materials.resize(domain.material_regions.size());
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
  if (const Setting* limit = table.find("max_pixels")) {
    read.max_pixels = limit->integer(1, std::int64_t{1} << 62);
  }
  if (const Setting* sizes = table.find("pixel_size")) {
    for (const Setting* size : sizes->entries()) {
      read.pixel_size.push_back(size->positive());
    }
    if (read.pixel_size.empty() || read.pixel_size.size() > 3) {
      sizes->fail("must be one number, or one for each axis");
    }
  }
  return read;
}

std::optional<ImageSpec> read_image_spec(const Setting& root, const std::filesystem::path& folder,
                                         const std::shared_ptr<const Image>& given) {
  if (root.find("domain") == nullptr && !given) {
    throw InputError("{}: the problem needs a [domain]", root.origin);
  }
  const Setting& table = Sections{root, {}, 0}.table("domain");
  table.allow_keys({"image", "select", "pixel_size", "origin", "surface", "crop", "raw_shape",
                    "dtype", "max_pixels", "shape", "center", "radius", "level_set", "box",
                    "pixels", "pixel_rule", "periodic"});
  if (table.find("image") == nullptr && !given) {
    return std::nullopt;
  }
  table.forbid({"box", "pixels", "pixel_rule"}, "is for an exact shape, not for an image");
  const ReadOptions options = read_image_options(table);
  ImageSpec image{given ? "the image" : table.at("image").name(),
                  given ? memory_source(given, options)
                        : file_source(find_image(table.at("image"), folder), options),
                  {}};
  if (const Setting* origin = table.find("origin")) {
    Image& header = image.source.header;
    std::ranges::copy(read_point(*origin, dimension_of(header.shape)),
                      header.placement.origin.begin());
  }
  if (const Setting* select = table.find("select")) {
    image.name = select->name();
    image.selections.push_back(read_selection(*select));
  }
  return image;
}

int read_dimension(const Setting& root, const std::optional<ImageSpec>& image) {
  if (image) {
    return dimension_of(image->source.header.shape);
  }
  const Setting& table = root.at("domain");
  if (const Setting* shape = table.find("shape")) {
    return read_name(*shape) == Named::ball ? 3 : 2;
  }
  const Setting* box = table.find("box");
  return box != nullptr && box->array(2)[0].children.size() == 3 ? 3 : 2;
}

DomainSpec read_domain(const Sections& sections, std::optional<ImageSpec> image) {
  const Setting& table = sections.table("domain");
  DomainSpec domain;
  domain.name = table.name();
  domain.dimension = sections.dimension;
  domain.image = std::move(image);
  const ShapeSpec implied = read_region(sections, table, domain);
  if (!domain.image) {
    domain.shape = read_shape(table, sections.dimension, implied);
  }
  if (const Setting* surface = table.find("surface")) {
    domain.surface = static_cast<SurfaceMode>(surface->choice(surface_names));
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
  return domain;
}

}  // namespace pixvem
