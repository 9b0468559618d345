// Which pages of which TIFF files are the slices of an image.

#include <algorithm>
#include <bit>
#include <map>

#include "image/formats/formats.hpp"
#include "image/formats/microscope.hpp"
#include "image/formats/ome.hpp"
#include "image/formats/tiff_metadata.hpp"
#include "image/formats/tiff_pages.hpp"

namespace pixvem::formats {
namespace {

std::string meaning_of(const PageFormat& format) {
  if (format.photometric == PHOTOMETRIC_PALETTE) {
    return "palette indices";
  }
  const std::string text = std::has_single_bit(format.bits) && format.bits >= 8
                               ? ""
                               : fmt::format("{}-bit ", format.bits);
  if (format.photometric == PHOTOMETRIC_MINISWHITE) {
    return text + "MinIsWhite samples as stored: viewers show 0 as white";
  }
  return text.empty() ? text : text + "samples";
}

/// The format of a page once its MinIsWhite samples are inverted, if they can be.
PageFormat as_min_is_black(PageFormat format) {
  if (format.photometric == PHOTOMETRIC_MINISWHITE && format.samples == 1 &&
      format.sample_format == SAMPLEFORMAT_UINT) {
    format.photometric = PHOTOMETRIC_MINISBLACK;
  }
  return format;
}

void invert_samples(std::span<std::byte> page, int bits, int bytes) {
  for (std::size_t i = 0; i < page.size(); ++i) {
    const int used = std::clamp(bits - 8 * static_cast<int>(i % bytes), 0, 8);
    page[i] ^= static_cast<std::byte>((1 << used) - 1);
  }
}

class TiffSource final : public Source {
 public:
  explicit TiffSource(const Path& path) : path_(path), own_(path), format_(own_.all()[0].format) {
    header_.format = "TIFF";
    header_.shape = {format_.width, format_.height, 1};
    header_.type = format_.sample_type();
    header_.channels = format_.samples;
    const auto ome = read_ome(path, description_of(own_.tags_of(0)), header_);
    if (ome && !ome->planes.empty()) {
      take_planes(ome->planes);
    } else {
      take_own_pages(ome ? ome->plane_count : declared_pages(own_.tags_of(0), header_));
    }
    read_colours();
    const TiffFile& tags = own_.tags_of(0);
    header_.lossy = tags.tag<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG;
    rescale_ = read_value_calibration(tags, header_);
    if (ome && !ome->units[0].empty()) {
      set_pixel_size(*ome, header_);
    } else if (!read_microscope_tags(tags, header_)) {
      read_pixel_size(tags, header_);
    }
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    const bool layers = std::ssize(slices_) < header_.shape[2];
    const TiffSlice& slice = slices_[layers ? 0 : index];
    if (slice.file == path_) {
      read_from(own_, slice.page, layers ? index : 0, page);
    } else {
      in_file(slice.file, [&] {
        if (!other_ || other_path_ != slice.file) {
          other_.emplace(other_path_ = slice.file);
        }
        read_from(*other_, slice.page, 0, page);
      });
    }
    return rescale_;
  }

 private:
  /// Thumbnails and the levels of a pyramid are left out.
  void take_own_pages(std::int64_t declared) {
    for (std::int64_t number = 0; number < std::ssize(own_.all()); ++number) {
      if (const TiffPage& page = own_.all()[number]; !page.reduced || page.format == format_) {
        slices_.push_back({path_, number});
      }
    }
    if (format_.depth > 1 && slices_.size() > 1) {
      throw InputError("it holds {} volumes: save one", slices_.size());
    }
    const std::int64_t found = checked_product({std::ssize(slices_), format_.depth});
    header_.shape[2] = format_.depth > 1 ? found : std::max(declared, found);
    own_.require_room(header_, InputFile(path_).size());
    // ImageJ describes only the first page of a large stack, and libtiff lists only the strips of
    // a volume's first layer.
    if (format_.depth > 1 ? TIFFIsTiled(own_.tags_of(0).get()) == 0 : declared > found) {
      own_.extend_first_page(header_);
    } else if (declared != 0 && declared < found) {
      header_.warnings.push_back(fmt::format(
          "the description declares {} pages, but all {} are read as slices", declared, found));
    }
  }

  void take_planes(const std::vector<OmePlanes>& runs) {
    if (format_.depth > 1) {
      throw InputError("volumetric pages of an OME set are not supported");
    }
    std::map<Path, std::int64_t> sizes;
    std::int64_t bytes = 0;
    for (const OmePlanes& run : runs) {
      if (!sizes.contains(run.file)) {
        bytes += sizes[run.file] = in_file(run.file, [&] { return InputFile(run.file).size(); });
      }
    }
    header_.shape[2] = runs.back().first + runs.back().count;
    header_.lists_its_files = sizes.size() > 1;
    own_.require_room(header_, bytes);
    constexpr std::int64_t least_directory_bytes = 50;
    require_bytes(header_, header_.shape[2] * least_directory_bytes, bytes);
    for (const OmePlanes& run : runs) {
      for (std::int64_t k = 0; k < run.count; ++k) {
        slices_.push_back({run.file, run.page + k});
      }
    }
    if (header_.lists_its_files) {
      header_.notes.push_back(fmt::format("the slices are in {} files, from {} to {}", sizes.size(),
                                          runs.front().file.filename().string(),
                                          runs.back().file.filename().string()));
    }
  }

  const TiffPage& require_page(const TiffPages& pages, std::int64_t number) const {
    if (number >= std::ssize(pages.all())) {
      throw InputError("it is truncated: it has no page {}", number + 1);
    }
    const TiffPage& page = pages.all()[number];
    if (const PageFormat& own = page.format; as_min_is_black(own) != as_min_is_black(format_)) {
      const bool white = (own.photometric == PHOTOMETRIC_MINISWHITE) !=
                         (format_.photometric == PHOTOMETRIC_MINISWHITE);
      throw InputError("page {} ({} x {}) differs in size or type from the first ({} x {}){}",
                       number + 1, own.width, own.height, format_.width, format_.height,
                       white ? ": only one is MinIsWhite" : "");
    }
    return page;
  }

  void read_colours() {
    std::int64_t white_pages = 0;
    for (const auto& [file, number] : slices_) {
      const TiffPage& page = require_page(own_, file == path_ ? number : 0);
      white_pages += page.format.photometric == PHOTOMETRIC_MINISWHITE ? 1 : 0;
      if (!page.palette.empty()) {
        header_.palettes.push_back(page.palette);
      }
    }
    if (header_.palettes.size() != slices_.size()) {
      header_.palettes.clear();
    }
    inverts_ = white_pages > 0 && white_pages < std::ssize(slices_);
    header_.meaning = meaning_of(inverts_ ? as_min_is_black(format_) : format_);
    if (inverts_) {
      header_.warnings.push_back(
          fmt::format("{} of the {} pages are MinIsWhite, and are inverted: 0 is black in all",
                      white_pages, slices_.size()));
    } else if (white_pages > 0 && !means_stored_values(own_.tags_of(0))) {
      header_.warnings.emplace_back(
          "the file is MinIsWhite, and its values are as stored: 0 is white, not black");
    }
  }

  void read_from(TiffPages& pages, std::int64_t number, std::int64_t layer,
                 std::span<std::byte> page) const {
    const PageFormat& format = require_page(pages, number).format;
    if (!inverts_ && format != format_) {
      throw InputError("only one of it and {} is MinIsWhite", path_.filename().string());
    }
    pages.read(number, layer, header_, page);
    if (inverts_ && format.photometric == PHOTOMETRIC_MINISWHITE) {
      invert_samples(page, format.bits, header_.type.bytes);
    }
  }

  struct TiffSlice {
    Path file;
    std::int64_t page;
  };

  Path path_;
  TiffPages own_;
  PageFormat format_;
  std::vector<TiffSlice> slices_;  ///< only one if the slices are the layers of a page
  bool inverts_ = false;
  Rescale rescale_;
  Path other_path_;
  std::optional<TiffPages> other_;
};

}  // namespace

std::unique_ptr<Source> open_tiff(const Path& path) {
  return std::make_unique<TiffSource>(path);
}

}  // namespace pixvem::formats
