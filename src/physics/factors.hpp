// The factors of a problem's random parameters, as formulas that a program can evaluate.

#pragma once

#include "backend/operations.hpp"
#include "problem/parameters.hpp"

namespace mimc {

std::shared_ptr<const FormulaSet> constant_formulas(const std::vector<double>& values);

/// The factors with these numbers, from the normals of all the parameters. If it is only factor 0, which is
/// 1, it takes no normals. `parameters` must outlive it.
std::shared_ptr<const FormulaSet> factor_formulas(const Parameters& parameters, std::vector<int> wanted);
/// All of them.
std::shared_ptr<const FormulaSet> factor_formulas(const Parameters& parameters);

}  // namespace mimc
