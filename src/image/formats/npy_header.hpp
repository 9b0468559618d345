#pragma once

#include <bit>
#include <functional>
#include <string>
#include <vector>

#include "image/formats/source.hpp"

namespace pixvem::formats {

struct NumpyType {
  SampleType sample;
  std::endian byte_order;
  bool boolean;
};

bool is_real_numpy_type(std::string_view descr);

/// Reads a byte order, a kind and a size, as in "<u2". Throws unless they are of real numbers.
NumpyType parse_numpy_type(std::string_view descr);

/// The start of an .npy file.
struct NpyHeader {
  std::string descr;
  std::vector<std::int64_t> shape;
  bool fortran_order;
};

/// `read_up_to` gives the next bytes of the file, and is left at the start of the array.
NpyHeader read_npy_header(const std::function<std::string(std::int64_t)>& read_up_to);

/// Opens the pages of an array as they are stored, given their header and byte order.
using OpenStored = std::function<std::unique_ptr<Source>(Header, std::endian)>;

std::unique_ptr<Source> open_numpy_array(const NpyHeader& array, const OpenStored& open_stored);

}  // namespace pixvem::formats
