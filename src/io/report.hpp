#pragma once

#include "io/record.hpp"

namespace mimc {

/// One self-contained page. For a heat problem it takes some more samples; see report_figures.
std::string report_html(const Result& result, const Record& record, int threads);

}  // namespace mimc
