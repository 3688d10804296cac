#pragma once

#include <vector>

#include "kernels/view.h"

namespace xb {

// Writes the number of the bin that holds each value, or -1. Bins lie between ascending `edges` and
// hold their right edge if `right`, else their left. With `closed`, both outer edges are inside.
void bin_codes(const View& values, const View& out, const std::vector<double>& edges, bool right,
               bool closed);

}  // namespace xb
