// Draws the residual histories of a report as SVG.
#pragma once

#include <cmath>
#include <filesystem>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/error.hpp"
#include "solveur/core/report.hpp"
#include "solveur/io/detail/chart.hpp"
#include "solveur/io/detail/output_file.hpp"

namespace solveur {

/// A curve for each load case. The report may be that of a failed solve.
inline void write_residual_plot(const std::filesystem::path& path, const Report& report,
                                std::string_view title = "Residual history") {
  using detail::Axis;
  const auto& histories = report.residual_histories;
  if (histories.empty()) {
    throw FileError(path.string(), 0,
                    "there is no residual history to draw: only an iterative solve has one");
  }
  detail::write_file(path, [&](detail::OutputFile& file) {
    detail::Chart chart({"iteration", Axis::Ticks::whole, 0, 1},
                        {"relative residual", Axis::Ticks::powers_of_ten, -1, 0});
    for (int number = 1; const std::vector<double>& history : histories) {
      typename detail::Chart::Points points;
      points.reserve(history.size());
      for (const double residual : history) {
        points.push_back({static_cast<double>(points.size()), std::log10(residual)});
      }
      chart.add_curve(histories.size() > 1 ? detail::text("load case ", number++) : "",
                      std::move(points));
    }
    file.write(
        chart.svg(title, detail::text(report.engine, ", ", detail::counted(report.n, "unknown"),
                                      ": ", name_of(report.status))));
  });
}

}  // namespace solveur
