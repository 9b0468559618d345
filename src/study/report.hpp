#pragma once

#include <string>
#include <vector>

#include "output/formats/plot.hpp"
#include "output/formats/table.hpp"
#include "study/study.hpp"

namespace pixvem {

/// The result key of H, the physical side of the coarsest blocks.
inline const std::string block_size_key = "block_size";

/// One number for each run, NaN where there is none.
std::vector<double> numbers(const Series& series, const std::string& key);

/// What rates are taken against: H if it varies along a series, and else the key of the x axis.
std::string rate_key(const StudyResult& result);

/// A row for each run. An error gets a column KEY.rate. A quantity with an unknown limit gets
/// KEY.change, and KEY.rate as well if H varies.
Table study_table(const StudyResult& result);

/// The errors and changes. Without any, or if the problem itself varies, the reported values.
Plot study_plot(const StudyResult& result);

}  // namespace pixvem
