// Draws the residual histories of a report as SVG.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/error.hpp"
#include "solveur/core/report.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "solveur/io/detail/xml.hpp"

namespace solveur {
namespace detail {

/// Iterations across, and powers of ten down.
class ResidualChart {
 public:
  explicit ResidualChart(const std::vector<std::vector<double>>& histories)
      : histories_(&histories) {
    for (const auto& history : histories) {
      iterations_ = std::max(iterations_, count_of(history) - 1);
      for (const double residual : history) {
        if (residual > 0 && std::isfinite(residual)) {
          highest_ = std::max(highest_, static_cast<int>(std::ceil(std::log10(residual))));
          lowest_ = std::min(lowest_, static_cast<int>(std::floor(std::log10(residual))));
        }
      }
    }
  }

  [[nodiscard]] std::string svg(std::string_view title, std::string_view subtitle) const {
    std::string out = text(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="760" height="470" viewBox="0 0 760 470")",
        R"( font-family="sans-serif" font-size="13">)", "\n<title>", xml_text(title), "</title>\n",
        R"(<rect width="760" height="470" fill="white"/>)", '\n');
    out += label(left, 26, R"(font-size="16" font-weight="bold")", title) +
           label(left, 46, "", subtitle);
    out += axes();
    for (Index k = 0; k < count_of(*histories_); ++k) {
      out += curve(k);
    }
    return out + "</svg>\n";
  }

 private:
  static constexpr int left = 80;
  static constexpr int right = 640;
  static constexpr int top = 64;
  static constexpr int bottom = 414;

  static std::string number(double value) { return exact_text(std::round(value * 10) / 10); }

  static std::string label(double x, double y, std::string_view style, std::string_view words) {
    return text(R"(<text x=")", number(x), R"(" y=")", number(y), "\" ", style, '>',
                xml_text(words), "</text>\n");
  }

  static std::string grid_line(std::string_view path) {
    return text(R"(<path stroke="#ddd" d="M)", path, "\"/>\n");
  }

  /// 1, 2 or 5 times a power of ten, for at most ten intervals.
  static Offset tick_step(Offset span) {
    for (Offset power = 1;; power *= 10) {
      for (const Offset step : {power, 2 * power, 5 * power}) {
        if (10 * step >= span) {
          return step;
        }
      }
    }
  }

  [[nodiscard]] double x_of(Offset iteration) const {
    return left + (right - left) * static_cast<double>(iteration) / iterations_;
  }
  /// Zero lands on the bottom edge, and an overflow on the top one.
  [[nodiscard]] double y_of(double exponent) const {
    const double depth = (highest_ - exponent) / (highest_ - lowest_);
    return top + (bottom - top) * (depth > 0 ? std::min(depth, 1.0) : 0);
  }

  [[nodiscard]] std::string axes() const {
    constexpr std::string_view centred = R"(text-anchor="middle")";
    std::string out;
    for (Offset k = 0; k <= iterations_; k += tick_step(iterations_)) {
      out += grid_line(text(number(x_of(k)), ' ', top, 'V', bottom)) +
             label(x_of(k), bottom + 18, centred, text(k));
    }
    for (int e = highest_; e >= lowest_; e -= static_cast<int>(tick_step(highest_ - lowest_))) {
      out += grid_line(text(left, ' ', number(y_of(e)), 'H', right)) +
             label(left - 8, y_of(e) + 4, R"(text-anchor="end")", e == 0 ? "1" : text("1e", e));
    }
    return out + label((left + right) / 2.0, bottom + 42, centred, "iteration") +
           label(-(top + bottom) / 2.0, 22, R"svg(text-anchor="middle" transform="rotate(-90)")svg",
                 "relative residual");
  }

  [[nodiscard]] std::string curve(Index load_case) const {
    constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000"};
    const char* colour = colours.at(load_case % colours.size());
    const std::vector<double>& history = (*histories_)[load_case];
    std::string out =
        text(R"(<polyline fill="none" stroke-width="1.8" stroke-linecap="round" stroke=")", colour,
             R"(" points=")");
    for (Index k = 0; k < count_of(history); ++k) {
      out += text(number(x_of(k)), ',', number(y_of(std::log10(history[k]))), ' ');
    }
    out += "\"/>\n";
    if (histories_->size() > 1 && load_case < count_of(colours)) {
      out += label(right + 12, top + 12 + 20 * load_case, text(R"(fill=")", colour, '"'),
                   text("load case ", load_case + 1));
    }
    return out;
  }

  const std::vector<std::vector<double>>* histories_;
  Index iterations_ = 1;
  int highest_ = 0;
  int lowest_ = -1;
};

}  // namespace detail

/// A curve for each load case. The report may be that of a failed solve.
inline void write_residual_plot(const std::filesystem::path& path, const Report& report,
                                std::string_view title = "Residual history") {
  if (report.residual_histories.empty()) {
    throw FileError(path.string(), 0,
                    "there is no residual history to draw: only an iterative solve has one");
  }
  const std::string subtitle = detail::text(
      report.engine, ", ", detail::counted(report.n, "unknown"), ": ", name_of(report.status));
  detail::OutputFile file(path);
  file.write(detail::ResidualChart(report.residual_histories).svg(title, subtitle));
  file.commit();
}

}  // namespace solveur
