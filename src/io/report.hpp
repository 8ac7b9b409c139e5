#pragma once

#include "io/record.hpp"

namespace mimc {

/// One self-contained page. For a heat problem it also draws meshes, fields and a histogram, from a
/// few plain samples on a coarse mesh that it takes itself, on this rank's CPU.
std::string report_html(const Result& result, const Record& record, int threads);

}  // namespace mimc
