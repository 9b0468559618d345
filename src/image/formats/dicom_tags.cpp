#include "image/formats/dicom_tags.hpp"

#include <tuple>
#include <vector>

#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcdicent.h>
#include <dcmtk/dcmdata/dcdict.h>

namespace pixvem::formats {

void declare_dicom_tags() {
  const std::vector<std::tuple<DcmTagKey, DcmEVR, const char*>> tags{
      {DCM_BitsAllocated, EVR_US, "BitsAllocated"},
      {DCM_BitsStored, EVR_US, "BitsStored"},
      {DCM_Columns, EVR_US, "Columns"},
      {DCM_HighBit, EVR_US, "HighBit"},
      {DCM_PixelRepresentation, EVR_US, "PixelRepresentation"},
      {DCM_PlanarConfiguration, EVR_US, "PlanarConfiguration"},
      {DCM_ReferencedSegmentNumber, EVR_US, "ReferencedSegmentNumber"},
      {DCM_Rows, EVR_US, "Rows"},
      {DCM_SamplesPerPixel, EVR_US, "SamplesPerPixel"},
      {DCM_DoseGridScaling, EVR_DS, "DoseGridScaling"},
      {DCM_GridFrameOffsetVector, EVR_DS, "GridFrameOffsetVector"},
      {DCM_ImageOrientationPatient, EVR_DS, "ImageOrientationPatient"},
      {DCM_ImagePositionPatient, EVR_DS, "ImagePositionPatient"},
      {DCM_ImagerPixelSpacing, EVR_DS, "ImagerPixelSpacing"},
      {DCM_NominalScannedPixelSpacing, EVR_DS, "NominalScannedPixelSpacing"},
      {DCM_PixelSpacing, EVR_DS, "PixelSpacing"},
      {DCM_RescaleIntercept, EVR_DS, "RescaleIntercept"},
      {DCM_RescaleSlope, EVR_DS, "RescaleSlope"},
      {DCM_SliceThickness, EVR_DS, "SliceThickness"},
      {DCM_SpacingBetweenSlices, EVR_DS, "SpacingBetweenSlices"},
      {DCM_InstanceNumber, EVR_IS, "InstanceNumber"},
      {DCM_NumberOfFrames, EVR_IS, "NumberOfFrames"},
      {DCM_PixelAspectRatio, EVR_IS, "PixelAspectRatio"},
      {DCM_PhotometricInterpretation, EVR_CS, "PhotometricInterpretation"},
      {DCM_SeriesInstanceUID, EVR_UI, "SeriesInstanceUID"},
      {DCM_ModalityLUTSequence, EVR_SQ, "ModalityLUTSequence"},
      {DCM_PerFrameFunctionalGroupsSequence, EVR_SQ, "PerFrameFunctionalGroupsSequence"},
      {DCM_PixelMeasuresSequence, EVR_SQ, "PixelMeasuresSequence"},
      {DCM_PixelValueTransformationSequence, EVR_SQ, "PixelValueTransformationSequence"},
      {DCM_PlaneOrientationSequence, EVR_SQ, "PlaneOrientationSequence"},
      {DCM_PlanePositionSequence, EVR_SQ, "PlanePositionSequence"},
      {DCM_SegmentIdentificationSequence, EVR_SQ, "SegmentIdentificationSequence"},
      {DCM_SegmentSequence, EVR_SQ, "SegmentSequence"},
      {DCM_SharedFunctionalGroupsSequence, EVR_SQ, "SharedFunctionalGroupsSequence"},
      {DCM_LUTDescriptor, EVR_xs, "LUTDescriptor"},
      {DCM_LUTData, EVR_lt, "LUTData"},
      {DCM_PixelData, EVR_px, "PixelData"},
      {DCM_FloatPixelData, EVR_OF, "FloatPixelData"},
      {DCM_DoubleFloatPixelData, EVR_OD, "DoubleFloatPixelData"}};
  DcmDataDictionary& dictionary = dcmDataDict.wrlock();
  for (const auto& [tag, type, name] : tags) {
    if (dictionary.findEntry(tag, nullptr) == nullptr) {
      dictionary.addEntry(new DcmDictEntry(tag.getGroup(), tag.getElement(), type, name, 1,
                                           DcmVariableVM, "DICOM", OFFalse, nullptr));
    }
  }
  dcmDataDict.wrunlock();
}

}  // namespace pixvem::formats
