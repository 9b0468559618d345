#pragma once

namespace pixvem::formats {

/// DCMTK reads its dictionary from a file of its installation, which a wheel does not have. This
/// enters the tags that pixvem reads, whose types a file with implicit VR does not state.
void declare_dicom_tags();

}  // namespace pixvem::formats
