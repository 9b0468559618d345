#include "image/formats/nifti_header.hpp"

#include <cstring>
#include <ranges>

#include <Eigen/Geometry>

#include "image/formats/numbers.hpp"

namespace pixvem::formats {
namespace {

/// Where a field is, and its type there.
template <class Stored>
struct NiftiPlace {
  std::size_t offset;
};

/// Calls `visit(number, place)` for each number of a field. Returns the offset after it.
template <class Member, class Stored, class Visit>
std::size_t visit_numbers(Member& member, NiftiPlace<Stored> place, const Visit& visit) {
  if constexpr (std::ranges::range<Member>) {
    for (auto& entry : member) {
      place.offset = visit_numbers(entry, place, visit);
    }
    return place.offset;
  } else {
    visit(member, place);
    return place.offset + sizeof(Stored);
  }
}

template <class Header, class Visit>
void visit_nifti_fields(Header& header, const Visit& visit) {
  using Char = NiftiPlace<char>;
  using Short = NiftiPlace<std::int16_t>;
  using Int = NiftiPlace<std::int32_t>;
  using Long = NiftiPlace<std::int64_t>;
  using Float = NiftiPlace<float>;
  using Double = NiftiPlace<double>;
  const auto field = [&](auto& member, auto in_first, auto in_second) {
    header.version == 1 ? visit_numbers(member, in_first, visit)
                        : visit_numbers(member, in_second, visit);
  };
  field(header.magic, Char{344}, Char{4});
  field(header.dim, Short{40}, Long{16});
  field(header.intent_code, Short{68}, Int{504});
  field(header.datatype, Short{70}, Short{12});
  field(header.bitpix, Short{72}, Short{14});
  field(header.pixdim, Float{76}, Double{104});
  field(header.vox_offset, Float{108}, Long{168});
  field(header.scl_slope, Float{112}, Double{176});
  field(header.scl_inter, Float{116}, Double{184});
  field(header.xyzt_units, NiftiPlace<std::uint8_t>{123}, Int{500});
  field(header.qform_code, Short{252}, Int{344});
  field(header.sform_code, Short{254}, Int{348});
  field(header.quaternion, Float{256}, Double{352});
  field(header.qoffset, Float{268}, Double{376});
  field(header.sform, Float{280}, Double{400});
}

}  // namespace

NiftiHeader NiftiHeader::read(std::string_view bytes, int version, std::endian byte_order) {
  NiftiHeader header{.version = version};
  visit_nifti_fields(
      header, [&]<class Number, class Stored>(Number& number, NiftiPlace<Stored> at) {
        number = static_cast<Number>(number_at<Stored>(bytes, at.offset, byte_order));
      });
  const auto as_typed = [](double& length, NiftiPlace<float> /*place*/) {
    length = text::as_written(static_cast<float>(length));
  };
  if (version == 1) {  // so that a pixel size of 0.1f is 0.1
    visit_numbers(header.pixdim, NiftiPlace<float>{}, as_typed);
    visit_numbers(header.qoffset, NiftiPlace<float>{}, as_typed);
    visit_numbers(header.sform, NiftiPlace<float>{}, as_typed);
  }
  return header;
}

std::string NiftiHeader::bytes() const {
  std::string all(size_of(version) + extension_flag_bytes, '\0');
  const auto store = [&]<class Stored>(auto number, NiftiPlace<Stored> at) {
    const auto stored = static_cast<Stored>(number);
    std::memcpy(&all[at.offset], &stored, sizeof stored);
  };
  store(size_of(version), NiftiPlace<std::int32_t>{0});
  visit_nifti_fields(*this, store);
  return version == 1 ? all : all.replace(8, 4, "\r\n\x1A\n");  // the rest of its signature
}

NiftiHeader::Affine NiftiHeader::qform(const std::array<double, 3>& size) const {
  constexpr double rounding = 1e-7;  // of single precision, at a half turn
  const auto [b, c, d] = quaternion;
  const double square = 1 - (b * b + c * c + d * d);
  const Eigen::Matrix3d rotation =
      Eigen::Quaterniond(square < rounding ? 0 : std::sqrt(square), b, c, d)
          .normalized()
          .toRotationMatrix();
  Affine affine{};
  for (int row = 0; row < 3; ++row) {
    affine[row] = {rotation(row, 0) * size[0], rotation(row, 1) * size[1],
                   rotation(row, 2) * (pixdim[0] < 0 ? -size[2] : size[2]), qoffset[row]};
  }
  return affine;
}

void NiftiHeader::place(const Affine& affine) {
  constexpr int scanner_frame = 1;
  qform_code = sform_code = scanner_frame;
  sform = affine;
  Eigen::Matrix3d axes;
  for (int axis = 0; axis < 3; ++axis) {
    const Eigen::Vector3d step(affine[0][axis], affine[1][axis], affine[2][axis]);
    pixdim[axis + 1] = step.norm();
    axes.col(axis) = step.normalized();
    qoffset[axis] = affine[axis][3];
  }
  pixdim[0] = axes.determinant() < 0 ? -1 : 1;
  axes.col(2) *= pixdim[0];
  const Eigen::Quaterniond turn = Eigen::Quaterniond(axes).normalized();
  Eigen::Vector3d::Map(quaternion.data()) = (turn.w() < 0 ? -1 : 1) * turn.vec();
}

}  // namespace pixvem::formats
