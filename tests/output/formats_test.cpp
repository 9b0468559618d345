#include <filesystem>
#include <numeric>
#include <string>
#include <vector>

#include <gtest/gtest.h>
#include <unistd.h>

#include "base/file.hpp"
#include "output/formats/base64.hpp"
#include "output/formats/html.hpp"
#include "output/formats/table.hpp"
#include "output/formats/text.hpp"
#include "output/formats/vtk.hpp"

namespace pixvem {
namespace {

using namespace std::string_literals;

bool contains(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

TEST(Text, MarkupIsEscapedAndValidTextKept) {
  EXPECT_EQ(escape_markup("<a b=\"c\">'&"), "&lt;a b=&quot;c&quot;&gt;&#39;&amp;");
  EXPECT_EQ(escape_markup("σ ≤ 𝛕\ta\r\nb"), "σ ≤ 𝛕\ta\nb");
}

TEST(Text, WhatXmlForbidsIsReplaced) {
  // NUL, escape, a stray byte, a C1 control, U+FFFF, a surrogate, an overlong '<', a cut sequence.
  for (const std::string& bad : {"\0"s, "\x1b"s, "\xff"s, "\xc2\x9b"s, "\xef\xbf\xbf"s,
                                 "\xed\xa0\x80"s, "\xc0\xbc"s, "\xe2\x82"s}) {
    EXPECT_EQ(escape_markup("a" + bad), "a\uFFFD");
    EXPECT_EQ(single_line(bad + "\nb"), "\uFFFD b");
  }
}

TEST(Base64, MatchesTheVectorsOfRfc4648) {
  EXPECT_EQ(base64(""), "");
  EXPECT_EQ(base64("foob"), "Zm9vYg==");
  EXPECT_EQ(base64("fooba"), "Zm9vYmE=");
  EXPECT_EQ(base64("foobar"), "Zm9vYmFy");
}

TEST(Table, CsvQuotesTextAndKeepsFullPrecision) {
  Table table({{"a,b"}, {"x", ".1f"}});
  table.add_row({"say \"hi\"\n", 0.1 + 0.2});
  table.add_row({{}, -3});
  table.add_row({"=1+1", " -A1"});
  EXPECT_EQ(to_csv(table),
            "\"a,b\",x\r\n\"say \"\"hi\"\"\n\",0.30000000000000004\r\n,-3\r\n'=1+1,' -A1\r\n");
  EXPECT_THROW(table.add_row({1}), std::invalid_argument);
}

TEST(Table, TextAlignsByCharactersNotBytes) {
  Table table({{"H¹ error", ".1e"}, {"k"}, {"name"}});
  table.add_row({0.00123, 10, "σ"});
  table.add_row({{}, 2, "a\nb"});
  EXPECT_EQ(to_text(table),
            "H¹ error   k  name\n"
            "--------  --  ----\n"
            " 1.2e-03  10  σ\n"
            "           2  a b\n");
}

TEST(HtmlPage, EscapesTextEverywhere) {
  const std::string text = "<b>\"";
  Table table({{text}});
  table.add_row({text});
  HtmlPage page(text);
  page.heading(text);
  page.subheading(text);
  page.paragraph(text);
  page.warnings({text});
  page.key_values({{text, text}});
  page.table(table);
  page.file_links({text});
  page.collapsible(text, [&] { page.preformatted(text); });
  page.figures({{HtmlFigure::Format::png, "foo", text}});
  EXPECT_FALSE(contains(page.html(), "<b>"));
  EXPECT_TRUE(contains(page.html(), R"(alt="&lt;b&gt;&quot;" src="data:image/png;base64,Zm9v")"));
  EXPECT_TRUE(contains(page.html(), "<pre>&lt;b&gt;&quot;</pre>\n</details>"));
}

TEST(HtmlPage, LinksStayRelativeAndNoWarningsMakeNoBox) {
  HtmlPage page("");
  page.file_links({"run:1/a #2.csv"});
  page.warnings({});
  EXPECT_TRUE(contains(page.html(), R"(href="./run%3A1/a%20%232.csv")"));
  EXPECT_FALSE(contains(page.html(), "<aside>"));
}

// The expected orders are those of GetParametricCoords in VTK 9.
TEST(VtkPointOrder, IsThatOfVtk) {
  EXPECT_EQ(vtk_point_order(LagrangeShape::quadrilateral, 3),
            (std::vector{0, 3, 15, 12, 1, 2, 7, 11, 13, 14, 4, 8, 5, 6, 9, 10}));
}

class VtkFile : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path); }

  /// Finds an array by its offset, and decodes as many bytes as its header gives.
  template <class T>
  std::vector<T> array(const std::string& name) const {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const std::string xml = read_file(path);
    const std::size_t offset =
        std::stoul(xml.substr(xml.find("offset=", xml.find("Name=\"" + name)) + 8));
    const char* code = &xml.at(xml.find("\n_") + 2 + offset);
    const auto decode = [&](void* target, std::size_t first, std::size_t count) {
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t bit = 8 * (first + i);
        const std::size_t pair = digits.find(code[bit / 6]) << 6 | digits.find(code[bit / 6 + 1]);
        static_cast<unsigned char*>(target)[i] = pair >> (4 - bit % 6);
      }
    };
    std::uint64_t size = 0;
    decode(&size, 0, sizeof size);
    std::vector<T> values(size / sizeof(T));
    decode(values.data(), sizeof size, size);
    return values;
  }

  std::filesystem::path path = testing::TempDir() + "pixvem-vtk-" + std::to_string(getpid());
};

TEST_F(VtkFile, UnstructuredGridHoldsItsCellsAndFields) {
  const std::vector<double> xyz{0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0,
                                1, 0, 0, 2, 0, 0, 1, 1, 0, 2, 1, 0};
  const std::vector<float> u{1, 2, 3, 4, 5, 6, 7, 8};
  const std::vector<std::int32_t> ids{-1, 7};
  write_vtu(path, {.coordinates = xyz}, {{"<u>", u}}, {{"id", ids}});
  EXPECT_TRUE(contains(read_file(path), R"(NumberOfPoints="8" NumberOfCells="2")"));
  EXPECT_EQ(array<double>("Points"), xyz);
  EXPECT_EQ(array<float>("&lt;u&gt;"), u);
  EXPECT_EQ(array<std::int32_t>("id"), ids);
  EXPECT_EQ(array<std::int64_t>("connectivity"),
            (std::vector<std::int64_t>{0, 1, 3, 2, 4, 5, 7, 6}));
  EXPECT_EQ(array<std::int64_t>("offsets"), (std::vector<std::int64_t>{4, 8}));
  EXPECT_EQ(array<std::uint8_t>("types"), (std::vector<std::uint8_t>{70, 70}));
}

TEST_F(VtkFile, ImageIsPlacedAndLongArraysSurviveStreaming) {
  std::vector<float> values(250 * 200);
  std::iota(values.begin(), values.end(), 0.5F);
  const Placement placement{{0.5, 2, 1}, {-1, 1e-7, 0}, {0, -1, 0, 1, 0, 0, 0, 0, 1}};
  write_vti(path, {250, 200, 1}, placement, {{"a", values}, {"b", values}});
  EXPECT_TRUE(contains(read_file(path), R"(WholeExtent="0 250 0 200 0 0" Origin="-1 1e-07 0" )"
                                        R"(Spacing="0.5 2 1" Direction="0 -1 0 1 0 0 0 0 1")"));
  EXPECT_EQ(array<float>("a"), values);
  EXPECT_EQ(array<float>("b"), values);
}

TEST_F(VtkFile, FieldOfTheWrongLengthLeavesNoFile) {
  const std::vector<float> values(5);
  EXPECT_THROW(write_vti(path, {2, 2, 1}, {}, {{"a", values}}), std::invalid_argument);
  EXPECT_FALSE(std::filesystem::exists(path));
}

}  // namespace
}  // namespace pixvem
