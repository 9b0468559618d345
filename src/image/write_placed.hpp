// Formats that hold a field's whole placement, so that it lies on its scan in Slicer or ITK-SNAP.
// The components are those of the placement's frame, LPS, as ITK takes a vector image's to be.
#pragma once

#include "image/write.hpp"

namespace pixvem {

/// Float32, with the components along the fifth axis. NIfTI-2 if a side is too long for NIfTI-1.
void write_nifti(const std::filesystem::path& path, const GridField& field);

/// Float32, with the components along the first axis.
void write_nrrd(const std::filesystem::path& path, const GridField& field);

}  // namespace pixvem
