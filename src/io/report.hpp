#pragma once

#include "io/record.hpp"

namespace mimc {

/// One self-contained page. For a heat problem it takes some more samples; see report_figures.
std::string report_html(const Result& result, const Record& record, int threads);

class Discretisation;

/// A page that draws a problem before it is run.
std::string setup_html(Discretisation& problem, const std::string& name,
                       const std::vector<std::string>& notes);

}  // namespace mimc
