// Round trips, and mutation fuzzing of the headers that we parse ourselves. Files from other
// writers are tested through the command line.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <random>

#include <gtest/gtest.h>
#include <unistd.h>

#include "base/error.hpp"
#include "base/file.hpp"
#include "image/read.hpp"
#include "image/write.hpp"

namespace pixvem {
namespace {

namespace fs = std::filesystem;

/// `size` zero bytes, into which numbers and texts are put.
struct Bytes {
  std::string all;

  explicit Bytes(std::size_t size) : all(size, '\0') {}

  template <class T>
  Bytes& put(std::size_t offset, std::initializer_list<T> values) {
    std::memcpy(&all[offset], values.begin(), values.size() * sizeof(T));
    return *this;
  }
};

std::string bmp(std::int16_t bits, int compression, const std::string& pixels) {
  return Bytes(54)
             .put(0, {'B', 'M'})
             .put(10, {54, 40, 3, 2})
             .put<std::int16_t>(26, {1, bits})
             .put(30, {compression})
             .all +
         pixels;
}

/// The rows 7 7 7 and 1 2 3, from the bottom up.
const std::string bmp_runs("\3\7\0\0\0\3\1\2\3\0\0\1", 12);

class Files : public testing::Test {
 protected:
  void TearDown() override { fs::remove_all(folder); }

  Image read(std::string_view contents) const {
    write_file(path, contents);
    return read_image(path);
  }

  /// Each mutant of a valid file must give a whole image or an InputError, and print nothing.
  void fuzz(const std::string& valid) const {
    ASSERT_NO_THROW(read(valid));
    std::mt19937 random(1);
    int refused = 0;
    testing::internal::CaptureStderr();
    for (int trial = 0; trial < 500; ++trial) {
      try {
        const Image image = read(mutate(valid, random));
        EXPECT_EQ(std::visit([](const auto& values) { return std::ssize(values); }, image.values),
                  pixel_count(image.shape));
        EXPECT_GT(std::ranges::min(image.placement.pixel_size), 0);
      } catch (const InputError&) {
        ++refused;
      }
    }
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_GT(refused, 50);
  }

  static std::string mutate(std::string bytes, std::mt19937& random) {
    constexpr std::array<std::string_view, 12> words{
        "0",     "-1", "99999", "4294967296", "9223372036854775807", "nan",
        "1e308", " 1", ",",     "\n",         "\xFF\xFF\xFF\x7F",    "\xFF\xFF\xFF\xFF"};
    for (auto edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
      const std::size_t at = random() % bytes.size();
      const std::string_view word = words[random() % words.size()];
      switch (random() % 8) {
        case 0:
          bytes.resize(at);
          break;
        case 1:
          bytes.erase(at, 1 + random() % 4);
          break;
        case 2:
          bytes.insert(at, word);
          break;
        case 3:
        case 4:
          bytes.replace(at, word.size(), word);
          break;
        default:
          bytes[at] = static_cast<char>(bytes[at] ^ (1 << random() % 8));
      }
    }
    return bytes;
  }

  GridField field(const Shape& shape, int components = 1) {
    values.resize(pixel_count(shape) * components);
    std::iota(values.begin(), values.end(), 0.5F);
    return {shape, {{0.0195, 1.3e-6, 25}}, components, values, "mm"};
  }

  const fs::path folder = fs::path(testing::TempDir()) / fmt::format("pixvem_image_{}", getpid());
  const fs::path path = folder / "image";
  std::vector<float> values;
};

TEST_F(Files, AScalarFieldIsReadBack) {
  for (const Shape& shape : {Shape{4, 3, 2}, Shape{300, 250, 1}}) {
    const GridField written = field(shape);
    for (const auto write : {write_npy, write_tiff}) {
      write(path, written);
      const Image image = read_image(path);
      EXPECT_EQ(image.shape, shape);
      EXPECT_EQ(std::get<std::vector<float>>(image.values), values);
    }
    EXPECT_EQ(read_image(path).placement.pixel_size, written.placement.pixel_size);
    EXPECT_EQ(read_image(path).unit, "mm");
  }
}

TEST_F(Files, ComponentsAreTheLastAxisOrTheChannels) {
  GridField written = field({2, 1, 1}, 2);
  values[3] = NAN;
  write_tiff(path, written);
  const Image channels = read_image(path);
  EXPECT_EQ(channels.value(1), 2.5);
  EXPECT_EQ(channels.value(2), 1.5);
  EXPECT_TRUE(std::isnan(channels.value(3)));

  write_npy(path, field({4, 3, 2}, 6));
  EXPECT_NE(read_file(path).find("'shape': (2, 3, 4, 6)"), std::string::npos);
  EXPECT_EQ(fs::file_size(path), 128 + 4 * values.size());
}

TEST_F(Files, BmpRunsAreExpanded) {
  EXPECT_EQ(std::get<0>(read(bmp(8, 1, bmp_runs)).values),
            (std::vector<std::uint8_t>{1, 2, 3, 7, 7, 7}));
}

TEST_F(Files, FuzzBmp) {
  fuzz(bmp(8, 1, bmp_runs));
  fuzz(bmp(4, 0, std::string(8, 'a')));
  fuzz(bmp(24, 0, std::string(24, 'a')));
}

TEST_F(Files, FuzzMetaImage) {
  fuzz(
      "NDims = 3\nDimSize = 2 3 2\nElementSpacing = 1 2 3\nOffset = 1 2 3\nHeaderSize = -1\n"
      "TransformMatrix = 0 1 0 1 0 0 0 0 1\nElementByteOrderMSB = True\nElementType = MET_SHORT\n"
      "ElementNumberOfChannels = 1\nElementDataFile = LOCAL\n" +
      std::string(24, 'a'));
}

TEST_F(Files, FuzzNifti) {
  fuzz(Bytes(376)
           .put(0, {348})
           .put<std::int16_t>(40, {3, 2, 3, 2})
           .put<std::int16_t>(70, {4, 16})
           .put<float>(76, {1, 1, 2, 3, 0, 0, 0, 0, 352, 2})
           .put<std::int16_t>(252, {1})
           .put(344, {'n', '+', '1'})
           .all);
}

TEST_F(Files, FuzzNpy) {
  write_npy(path, field({2, 3, 2}));
  std::string valid = read_file(path);
  fuzz(valid);
  fuzz(valid.replace(valid.find("False"), 5, "True "));
}

TEST_F(Files, FuzzDicomRuns) {
  const auto tag = [](std::uint16_t group, std::uint16_t element) {
    return Bytes(4).put(0, {group, element}).all;
  };
  const auto word = [&](std::uint16_t element, std::uint16_t value) {
    return tag(0x28, element) + Bytes(6).put(0, {'U', 'S', '\2'}).put(4, {value}).all;
  };
  const auto item = [&](std::uint16_t element, const std::string& data) {
    return tag(0xFFFE, element) + Bytes(4).put(0, {static_cast<int>(data.size())}).all + data;
  };
  const std::string meta = "DICM" + tag(2, 0x10) + "UI\x14" + '\0' + "1.2.840.10008.1.2.5" + '\0';
  const std::string runs = Bytes(64).put(0, {2, 64, 66}).all + "\xFE\1\2\1\2\3";
  const std::string valid = Bytes(128).all + meta + word(0x10, 1) + word(0x11, 3) +
                            word(0x100, 16) + tag(0x7FE0, 0x10) +
                            Bytes(8).put(0, {'O', 'B'}).put(4, {-1}).all + item(0xE000, "") +
                            item(0xE000, runs) + item(0xE0DD, "");
  EXPECT_EQ(std::get<2>(read(valid).values), (std::vector<std::uint16_t>{257, 258, 259}));
  fuzz(valid);
}

TEST_F(Files, FuzzImageJ) {
  write_tiff(path, field({2, 3, 2}));
  fuzz(read_file(path));
}

}  // namespace
}  // namespace pixvem
