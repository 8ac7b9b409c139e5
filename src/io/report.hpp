// Self-contained HTML pages: the report of a run, and the drawing of a problem before it is run.

#pragma once

#include "io/preview.hpp"
#include "mimc/result.hpp"

namespace mimc {

/// With no preview, the page has only the result's charts, and `why_none` if that is not empty.
std::string report_html(const Result& result, const std::optional<Preview>& preview,
                        const std::string& why_none);

/// `domain` is that of level 0.
std::string setup_html(const Domain& domain, const Preview& preview, const std::string& name,
                       const std::vector<std::string>& notes);

}  // namespace mimc
