#include "input/encoding.hpp"

#include <gtest/gtest.h>

#include "base/error.hpp"

namespace pixvem {
namespace {

using namespace std::string_literals;

TEST(Encoding, FollowsAByteOrderMark) {
  EXPECT_EQ(to_utf8("\xEF\xBB\xBFµm"), "µm");
  EXPECT_EQ(to_utf8("\xFF\xFE\xB5\0m\0"s), "µm");
  EXPECT_EQ(to_utf8("\xFE\xFF\0\xB5\0m"s), "µm");
  EXPECT_EQ(to_utf8("\xFF\xFE\x35\xD8\xD5\xDE"s), "𝛕");
}

TEST(Encoding, TellsLatin1FromUtf8ByOneLetter) {
  for (int letter = 0x80; letter <= 0xFF; ++letter) {
    const std::string latin1{static_cast<char>(letter)};
    const std::string utf8{static_cast<char>(0xC0 | letter >> 6),
                           static_cast<char>(0x80 | (letter & 0x3F))};
    const auto line = [](const std::string& name) { return "image = \"caf" + name + ".png\"\n"; };
    EXPECT_EQ(to_utf8(line(latin1)), line(utf8));
    EXPECT_EQ(to_utf8(line(utf8)), line(utf8));
  }
}

TEST(Encoding, TurnsLoneCarriageReturnsIntoLineFeeds) {
  EXPECT_EQ(to_utf8("a\rb\r\nc\r"), "a\nb\r\nc\n");
  EXPECT_EQ(to_utf8("\xFF\xFEx\0\r\0"s), "x\n");
}

TEST(Encoding, ReadsEmptyAndCutFiles) {
  EXPECT_EQ(to_utf8(""), "");
  EXPECT_EQ(to_utf8("\xFF\xFE"), "");
  EXPECT_EQ(to_utf8("\xFF\xFEx\0\n"s), "x");
}

TEST(Encoding, RefusesTextThatBeliesItsMark) {
  EXPECT_THROW(to_utf8("\xEF\xBB\xBF\xB5m"), InputError);
}

}  // namespace
}  // namespace pixvem
