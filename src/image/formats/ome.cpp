#include "image/formats/ome.hpp"

#include <algorithm>

#include <pugixml.hpp>

#include "base/text.hpp"
#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/formats/tiff_metadata.hpp"

namespace pixvem::formats {
namespace {

/// The children of a name, with or without the prefix of a namespace.
std::vector<pugi::xml_node> ome_children(const pugi::xml_node& parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node& child : parent) {
    if (const std::string_view own = child.name(); own.substr(own.find(':') + 1) == name) {
      found.push_back(child);
    }
  }
  return found;
}

pugi::xml_node ome_child(const pugi::xml_node& parent, std::string_view name) {
  const auto found = ome_children(parent, name);
  return found.empty() ? pugi::xml_node() : found[0];
}

std::int64_t ome_count(const pugi::xml_node& node, const char* name, int fallback) {
  const pugi::xml_attribute attribute = node.attribute(name);
  const auto number = attribute.empty() ? fallback : text::to_number<int>(attribute.value());
  if (!number || *number < 0) {
    throw InputError("its OME {} is '{}', not a count", name, text::excerpt(attribute.value()));
  }
  return *number;
}

pugi::xml_node parse_ome(std::string_view xml, pugi::xml_document& document) {
  if (const auto result = document.load_buffer(xml.data(), xml.size()); !result) {
    throw InputError("its OME-XML is corrupt ({})", result.description());
  }
  return ome_child(document, "OME");
}

/// A file that has only pixels names the one that describes them: a companion, or another TIFF.
std::string read_shared_metadata(const Path& path) {
  InputFile file(path);
  if (detect_format(path) != open_tiff) {
    return file.read_up_to(file.size());
  }
  const TiffFile tiff(path, "rm");
  return tiff.get() == nullptr ? "" : std::string(description_of(tiff));
}

/// Finds the files that TiffData elements name. The one at hand may have been renamed.
class OmeFiles {
 public:
  OmeFiles(Path own, std::string uuid) : own_(std::move(own)), uuid_(std::move(uuid)) {}

  Path file_of(const pugi::xml_node& tiff_data) const {
    const pugi::xml_node uuid = ome_child(tiff_data, "UUID");
    const std::string_view name = uuid.attribute("FileName").value();
    if (uuid.empty() || (!uuid_.empty() && text::trim(uuid.child_value()) == uuid_) ||
        name == own_.filename().string()) {
      return own_;
    }
    if (name.empty()) {
      throw InputError("its OME-XML puts planes in another file, and does not name it");
    }
    return own_.parent_path() / name;
  }

  bool holds_part_of(const pugi::xml_node& pixels) const {
    return std::ranges::any_of(ome_children(pixels, "TiffData"),
                               [&](const pugi::xml_node& data) { return file_of(data) == own_; });
  }

 private:
  Path own_;
  std::string uuid_;
};

/// Only one of z, the channel and the time varies, so their sum numbers the planes.
std::vector<OmePlanes> list_planes(const pugi::xml_node& pixels, const OmeFiles& files,
                                   std::int64_t plane_count) {
  constexpr int all_pages = 0;
  std::vector<OmePlanes> runs;
  for (const pugi::xml_node& data : ome_children(pixels, "TiffData")) {
    const std::int64_t first =
        ome_count(data, "FirstZ", 0) + ome_count(data, "FirstC", 0) + ome_count(data, "FirstT", 0);
    if (first < plane_count) {
      runs.push_back({first, ome_count(data, "PlaneCount", data.attribute("IFD") ? 1 : all_pages),
                      files.file_of(data), ome_count(data, "IFD", 0)});
    }
  }
  std::ranges::sort(runs, {}, &OmePlanes::first);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const std::int64_t room =
        (k + 1 < runs.size() ? runs[k + 1].first : plane_count) - runs[k].first;
    if (runs[0].first > 0 || room == 0 || (runs[k].count != all_pages && runs[k].count < room)) {
      throw InputError("its OME-XML does not list each of its {} planes once", plane_count);
    }
    runs[k].count = room;
  }
  return runs;
}

bool are_pages_of_one_file(const std::vector<OmePlanes>& runs) {
  return std::ranges::all_of(runs, [&](const OmePlanes& run) {
    return run.file == runs[0].file && run.page == run.first;
  });
}

void read_physical_sizes(const pugi::xml_node& pixels, OmeImage& image, Header& header) {
  for (int axis = 0; axis < 3; ++axis) {
    const std::string key = fmt::format("PhysicalSize{}", "XYZ"[axis]);
    if (const auto size = text::to_number<double>(pixels.attribute(key.c_str()).value());
        size && *size != 0) {
      image.pixel_size[axis] = *size;
      image.units[axis] = pixels.attribute((key + "Unit").c_str()).as_string("um");
    }
  }
  const std::array stated{ome_count(pixels, "SizeX", 0), ome_count(pixels, "SizeY", 0)};
  if (!image.units[0].empty() && (stated[0] != header.shape[0] || stated[1] != header.shape[1])) {
    header.pixel_size_doubts.push_back(
        fmt::format("the OME-XML describes {} x {} pixels, so its pixel size may be out of date",
                    stated[0], stated[1]));
  }
}

}  // namespace

std::optional<OmeImage> read_ome(const Path& path, std::string_view description, Header& header) {
  if (!text::trim(description).starts_with('<') ||
      (description.find("<OME") == std::string_view::npos &&
       description.find(":OME") == std::string_view::npos)) {
    return std::nullopt;
  }
  pugi::xml_document document;
  pugi::xml_node root = parse_ome(description, document);
  const OmeFiles files(path, root.attribute("UUID").value());
  if (const pugi::xml_node link = ome_child(root, "BinaryOnly")) {
    const Path shared = path.parent_path() / link.attribute("MetadataFile").value();
    root = in_file(shared, [&] { return parse_ome(read_shared_metadata(shared), document); });
  }
  std::vector<pugi::xml_node> images = ome_children(root, "Image");
  if (images.empty()) {
    return std::nullopt;
  }
  const bool alone = images.size() == 1;
  std::ranges::transform(images, images.begin(),
                         [](const pugi::xml_node& image) { return ome_child(image, "Pixels"); });
  const auto others = std::ranges::stable_partition(
      images, [&](const pugi::xml_node& pixels) { return files.holds_part_of(pixels); });
  const auto held = others.begin() - images.begin();
  if (held > 1) {
    header.warnings.push_back(fmt::format("the file holds {} images, and the first is read", held));
  }
  const pugi::xml_node& pixels = images[0];
  OmeImage image;
  image.plane_count =
      count_slices(std::max<std::int64_t>(ome_count(pixels, "SizeC", 1) / header.channels, 1),
                   {ome_count(pixels, "SizeZ", 1), ome_count(pixels, "SizeT", 1)}, header);
  image.planes = list_planes(pixels, files, image.plane_count);
  if (alone && are_pages_of_one_file(image.planes)) {
    image.planes.clear();
  }
  read_physical_sizes(pixels, image, header);
  return image;
}

void set_pixel_size(const OmeImage& image, Header& header) {
  header.placement.pixel_size = image.pixel_size;
  header.set_units(image.units);
  if (image.units[1].empty()) {
    header.placement.pixel_size[1] = header.placement.pixel_size[0];
  }
  if (image.units[2].empty()) {
    header.assume_cubic_voxels();
  }
}

}  // namespace pixvem::formats
