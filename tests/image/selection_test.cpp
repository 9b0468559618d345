#include "image/selection.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/error.hpp"
#include "image/census.hpp"
#include "image/components.hpp"

namespace pixvem {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

template <class T>
Image row_of(const std::vector<T>& values) {
  return {{std::ssize(values), 1, 1}, {}, values, {}};
}

std::vector<Label> labels_of(const Image& image, const std::vector<std::string>& materials) {
  std::vector<Selection> selections(materials.size());
  std::ranges::transform(materials, selections.begin(), parse_selection);
  const ImageShare all(pages_of(std::make_shared<const Image>(image)));
  take_census(all, summarize_values(all), selections);
  return label_pixels(image, selections).labels;
}

Selection default_of(const Image& image) {
  return default_selection(
      summarize_values(ImageShare(pages_of(std::make_shared<const Image>(image)))));
}

/// The message of the InputError that `call` throws.
template <class Call>
std::string refusal(const Call& call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST(Selection, ReadsWhatItWrites) {
  for (const char* text : {"0", "0:89", "1,2", "-1000:-0.5,7", "128:", ":3", "1255000000"}) {
    EXPECT_EQ(to_string(parse_selection(text)), text);
  }
  EXPECT_EQ(to_string(parse_selection(" 1.0 , +2 : 3e0 ")), "1,2:3");
  EXPECT_EQ(to_string(parse_selection("#FF0007,#808080")), "1255000007,128");
}

TEST(Selection, RefusesWhatIsNone) {
  for (const char* text : {"", "a", "1,", "1:2:3", "1-2", "nan", "9:3", "1 2", "#12345g"}) {
    EXPECT_THROW(parse_selection(text), InputError) << text;
  }
}

TEST(Segment, GivesOneResultForEveryType) {
  const auto check = []<class T>(T) {
    EXPECT_THAT(labels_of(row_of<T>({-7, 0, 1, 2, 100}), {"2:", "-7,1"}),
                ElementsAre(2, 0, 2, 1, 1));
  };
  std::apply([&](auto... types) { (check(types), ...); },
             std::tuple<std::int8_t, std::int16_t, std::int32_t, float, double>{});
}

TEST(Segment, SelectsFloatsAsTheyAreWritten) {
  const Image image = row_of<float>({0.1F, 0.5F, 0.7F, NAN});
  EXPECT_THAT(labels_of(image, {"0.1"}), ElementsAre(1, 0, 0, 0));
  EXPECT_THAT(labels_of(image, {":0.5", "0.5:"}), ElementsAre(1, 1, 2, 0));
}

TEST(Segment, NamesTheFault) {
  const Image image = row_of<std::uint8_t>({0, 2, 255});
  EXPECT_EQ(refusal([&] { labels_of(image, {"1"}); }),
            "the selection 1 has no pixel: the image has the values 0, 2, 255");
  EXPECT_EQ(refusal([&] { labels_of(image, {"0:9", "9:"}); }), "the selections 0:9 and 9: overlap");
}

TEST(DefaultSelection, IsTheNonzeroValueOfAMask) {
  EXPECT_EQ(to_string(default_of(row_of<std::uint8_t>({0, 255, 0}))), "255");
  EXPECT_EQ(to_string(default_of(row_of<float>({1, 1}))), "1");
  EXPECT_THAT(refusal([] { default_of(row_of<std::uint8_t>({87, 182})); }), HasSubstr("87, 182"));
  EXPECT_THAT(refusal([] {
                default_of(row_of<std::uint8_t>({0, 0}));
              }),
              HasSubstr("only the value 0"));
}

TEST(DefaultSelection, SuggestsAThresholdForAGreyImage) {
  std::vector<std::uint8_t> grey;
  for (std::uint8_t value = 10; value < 50; ++value) {
    grey.insert(grey.end(), {value, static_cast<std::uint8_t>(255 - value)});
  }
  EXPECT_THAT(
      refusal([&] { default_of(row_of(grey)); }),
      HasSubstr("from 10 to 245; the suggested threshold is 127: if it is grey, select 10:127"));
}

TEST(ConnectedComponents, JoinFacesButNotCorners) {
  const LabelImage image{{4, 3, 1},
                         {1, 0, 1, 2,  //
                          1, 1, 1, 2,  //
                          0, 0, 0, 1}};
  const ConnectedComponents connected(image);
  ASSERT_EQ(connected.components().size(), 3);
  EXPECT_EQ(connected.components()[0].pixels, 5);
  EXPECT_THAT(connected.components()[1].touches[0], ElementsAre(false, true));
  EXPECT_EQ(connected.components()[connected.index_at(3, 2)].pixels, 1);
}

TEST(ConnectedComponents, NeighboursShareAComponentIfTheyShareALabel) {
  std::mt19937 random(1);
  LabelImage image{{9, 8, 7}, std::vector<Label>(504)};
  std::ranges::generate(image.labels, [&] { return random() % 3; });
  const ConnectedComponents connected(image);
  for (std::int64_t pixel = 0; pixel < 504; ++pixel) {
    const Shape at{pixel % 9, pixel / 9 % 8, pixel / 72};
    const std::int64_t index = connected.index_at(at[0], at[1], at[2]);
    EXPECT_EQ(index < 0 ? void_label : connected.components()[index].label, image.labels[pixel]);
    EXPECT_EQ(index < 0, image.labels[pixel] == void_label);
    for (int axis = 0; axis < 3; ++axis) {
      if (Shape next = at; ++next[axis] < image.shape[axis]) {
        EXPECT_EQ(connected.index_at(next[0], next[1], next[2]) == index,
                  image(next[0], next[1], next[2]) == image.labels[pixel]);
      }
    }
  }
}

}  // namespace
}  // namespace pixvem
