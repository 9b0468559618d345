// The keys and lines of each kind of answer.
#pragma once

#include <string>
#include <string_view>

#include "output/presentation.hpp"

namespace pixvem {

inline constexpr const char* axes_convention = "x runs along columns, y along rows, z along pages";

Json to_array(const Vector& values);
/// Row by row.
Json to_table(const Matrix& values);

/// A number, an array for a vector, or a symmetric tensor by the names of its components.
Json output_json(const Vector& output);

/// The keys of a profile. The material's share is called `share`, and the whole has the effective
/// `value` under `key`.
Json profile_json(const Profile& profile, const char* share, const char* key, double value);

/// Of the slabs of a pore space, given that of the whole.
inline Vector tortuosities(const Profile& profile, const Report::Case& load_case, double whole) {
  return whole / load_case.solid_share * profile.shares.cwiseQuotient(profile.relative);
}

void add_tensor(const Matrix& tensor, Presentation& out);

/// What holds on the sides, given what does on periodic ones and on others.
std::string describe_sides(const Domain& domain, std::string_view periodic, std::string_view other);

void show(const BoundaryValueAnswer& answer, const Report& report, Presentation& out);

// transport_answers.cpp
void show(const TransportAnswer& answer, const Report& report, Presentation& out);
void show(const PermeabilityAnswer& answer, const Report& report, Presentation& out);
void show(const ElectrodeAnswer& answer, const Report& report, Presentation& out);

// solid_answers.cpp
void show(const StiffnessAnswer& answer, const Report& report, Presentation& out);
void show(const CompressionAnswer& answer, const Report& report, Presentation& out);

}  // namespace pixvem
