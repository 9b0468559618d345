#include <cmath>
#include <limits>

#include "problem/sections.hpp"

namespace pixvem {
namespace {

constexpr int default_pixels = 256;
constexpr int max_pixels_across = 1 << 16;

Region read_level_set(const Sections& sections, const Setting& setting) {
  const auto level = [formula = sections.formula(setting), name = setting.name()](const Point& x) {
    const double value = formula(x.x(), x.y());
    if (std::isnan(value)) {
      throw InputError("{} is NaN at x = {:g}, y = {:g}", name, x.x(), x.y());
    }
    return value;
  };
  return {level, {}};
}

Box read_box(const Setting& setting) {
  const std::vector<Setting>& corners = setting.array(2);
  Box box{read_point(corners[0]), read_point(corners[1])};
  if ((box.high.array() <= box.low.array()).any()) {
    setting.fail("must be [[xmin, ymin], [xmax, ymax]], with each maximum above its minimum");
  }
  return box;
}

/// Sets the domain's exact shape, if it has one. Returns the box that the shape comes with.
std::optional<Box> read_region(const Sections& sections, const Setting& table, DomainSpec& domain) {
  const Setting* shape = table.find("shape");
  const bool is_disk = shape != nullptr && shape->choice({"disk", "bean"}) == 0;
  if (!is_disk) {
    table.forbid({"center", "radius"}, "needs shape = \"disk\"");
  }
  if (shape == nullptr) {
    if (const Setting* level_set = table.find("level_set")) {
      domain.region = read_level_set(sections, *level_set);
    }
    return std::nullopt;
  }
  table.forbid({"level_set"}, "cannot be given together with 'shape'");
  if (!is_disk) {
    domain.region = bean();
    return bean_box;
  }
  const Point centre = table.find("center") ? read_point(table.at("center")) : Point(0.5, 0.5);
  const double radius = table.find("radius") ? table.at("radius").positive() : 0.5;
  domain.region = disk(centre, radius);
  return Box{centre.array() - radius, centre.array() + radius};
}

ShapeSpec read_shape(const Setting& table, std::optional<Box> box) {
  table.forbid({"select", "pixel_size", "origin", "crop", "raw_shape", "dtype"}, "needs an image");
  if (const Setting* given = table.find("box")) {
    box = read_box(*given);
  }
  if (!box) {
    table.fail("needs an 'image', a 'shape', or a 'box' (with a 'level_set' or without)");
  }
  ShapeSpec shape{*box, default_pixels};
  if (const Setting* pixels = table.find("pixels")) {
    shape.pixels = static_cast<int>(pixels->integer(1, max_pixels_across));
  }
  if (const Setting* rule = table.find("pixel_rule")) {
    shape.rule =
        rule->choice({"inner", "centre", "center"}) == 0 ? PixelRule::inner : PixelRule::centre;
  }
  return shape;
}

ImageSpec read_image_spec(const Setting& table, const std::filesystem::path& folder) {
  table.forbid({"box", "pixels", "pixel_rule"}, "is for an exact shape, not for an image");
  ImageSpec image;
  const Setting& name = table.at("image");
  image.name = (table.find("select") != nullptr ? table.at("select") : name).name();
  image.path = folder / name.text();
  // A path from the command line may also start where the user stands.
  std::error_code ignored;
  if (name.origin.starts_with("--") && !exists(image.path, ignored)) {
    image.path = name.text();
  }
  if (!exists(image.path, ignored)) {
    name.fail("names {}, which does not exist", image.path.string());
  }
  for (const auto& [key, text] :
       {std::pair("crop", &image.read.crop), std::pair("raw_shape", &image.read.shape),
        std::pair("dtype", &image.read.dtype)}) {
    if (const Setting* setting = table.find(key)) {
      *text = setting->list();
    }
  }
  if (const Setting* limit = table.find("max_pixels")) {
    image.read.max_pixels = limit->integer(1, std::int64_t{1} << 62);
  }
  if (const Setting* sizes = table.find("pixel_size")) {
    for (const Setting* size : sizes->entries()) {
      image.read.pixel_size.push_back(size->positive());
    }
    if (image.read.pixel_size.empty() || image.read.pixel_size.size() > 3) {
      sizes->fail("must be one number, or one for each axis");
    }
  }
  if (const Setting* origin = table.find("origin")) {
    image.origin = read_point(*origin);
  }
  if (const Setting* select = table.find("select")) {
    image.selections.push_back(read_selection(*select));
  }
  return image;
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
    const Setting* level_set = material->find("level_set");
    domain.material_regions.push_back(level_set ? read_level_set(sections, *level_set) : Region{});
    if (domain.image) {
      domain.image->selections.push_back(read_selection(material->at("select")));
    } else {
      material->forbid({"select"}, "needs an image");
    }
  }
  // A material without a level set takes what is left, so no other may follow it.
  for (std::size_t i = 0; i + 1 < materials.size(); ++i) {
    if (!domain.material_regions[i] && (domain.shape || domain.material_regions[i + 1])) {
      materials[i]->fail("needs a 'level_set': only the last material can do without");
    }
  }
  domain.material_regions.resize(std::max<std::size_t>(materials.size(), 1));
}

}  // namespace

DomainSpec read_domain(const Sections& sections, const std::filesystem::path& folder) {
  if (sections.root.find("domain") == nullptr) {
    throw InputError("{}: the problem needs a [domain]", sections.root.origin);
  }
  const Setting& table = sections.table("domain");
  table.allow_keys({"image", "select", "pixel_size", "origin", "surface", "crop", "raw_shape",
                    "dtype", "max_pixels", "shape", "center", "radius", "level_set", "box",
                    "pixels", "pixel_rule", "periodic"});
  DomainSpec domain;
  domain.name = table.name();
  const std::optional<Box> box = read_region(sections, table, domain);
  if (table.find("image") != nullptr) {
    domain.image = read_image_spec(table, folder);
  } else {
    domain.shape = read_shape(table, box);
  }
  if (const Setting* surface = table.find("surface")) {
    domain.surface = static_cast<SurfaceMode>(surface->choice(surface_names));
  }
  if (const Setting* periodic = table.find("periodic")) {
    if (periodic->kind == Setting::Kind::boolean) {
      domain.periodic.fill(periodic->boolean());
    } else {
      for (const Setting* axis : periodic->entries()) {
        domain.periodic[axis->choice({"x", "y"})] = true;
      }
    }
  }
  read_material_places(sections, domain);
  return domain;
}

}  // namespace pixvem
