// Curves on two axes, as SVG.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "solveur/core/detail/text.hpp"
#include "solveur/core/scalar.hpp"
#include "solveur/io/detail/axis.hpp"
#include "solveur/io/detail/xml.hpp"

namespace solveur::detail::inline SOLVEUR_BUILD {

class Chart {
 public:
  using Place = std::array<double, 2>;
  using Points = std::vector<Place>;

  Chart(Axis across, Axis up) : across_(std::move(across)), up_(std::move(up)) {}

  /// An empty name stays out of the legend.
  void add_curve(std::string name, Points points) {
    for (const auto& [x, y] : points) {
      across_.include(x);
      up_.include(y);
    }
    curves_.push_back({std::move(name), std::move(points)});
  }

  /// Marks of one name share a symbol.
  void add_mark(const std::string& name, const Place& place) {
    const auto found = std::ranges::find(marks_, name, &Series::name);
    (found == marks_.end() ? marks_.emplace_back(Series{name, {}}) : *found)
        .points.push_back(place);
  }

  [[nodiscard]] std::string svg(std::string_view title, std::string_view subtitle) {
    across_.round();
    up_.round();
    std::string out = text(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="760" height="470" viewBox="0 0 760 470")",
        R"( font-family="sans-serif" font-size="13">)", "\n<title>", xml_text(title), "</title>\n",
        R"(<rect width="760" height="470" fill="white"/>)", '\n');
    out += label(left, 26, R"(font-size="16" font-weight="bold")", title) +
           label(left, 46, "", subtitle) + axes();
    int legend = top + 12;
    for (Index k = 0; k < count_of(curves_); ++k) {
      out += curve(k, legend);
    }
    for (Index k = 0; k < count_of(marks_); ++k, legend += 20) {
      for (const auto& [x, y] : marks_[k].points) {
        out += mark(k, x_of(across_.fraction(x)), y_of(up_.fraction(y)));
      }
      out += mark(k, right + 16, legend - 4) + label(right + 28, legend, "", marks_[k].name);
    }
    return out + "</svg>\n";
  }

 private:
  struct Series {
    std::string name;
    Points points;
  };

  static constexpr int left = 90;
  static constexpr int right = 640;
  static constexpr int top = 64;
  static constexpr int bottom = 414;

  static std::string number(double value) { return exact_text(std::round(value * 10) / 10); }
  static double x_of(double fraction) { return left + (right - left) * fraction; }
  static double y_of(double fraction) { return bottom - (bottom - top) * fraction; }

  static std::string label(double x, double y, std::string_view style, std::string_view words) {
    return text(R"(<text x=")", number(x), R"(" y=")", number(y), "\" ", style, '>',
                xml_text(words), "</text>\n");
  }

  static std::string grid_line(std::string_view path) {
    return text(R"(<path stroke="#ddd" d="M)", path, "\"/>\n");
  }

  static std::string mark(Index kind, double x, double y) {
    constexpr std::array styles{R"(r="2.5" fill="black")", R"(r="5" fill="none" stroke="black")",
                                R"(r="5" fill="#e69f00" stroke="black")",
                                R"(r="5" fill="#d55e00" stroke="black")"};
    return text(R"(<circle cx=")", number(x), R"(" cy=")", number(y), "\" ",
                styles.at(kind % styles.size()), "/>\n");
  }

  [[nodiscard]] std::string axes() const {
    constexpr std::string_view centred = R"(text-anchor="middle")";
    std::string out;
    for (int k = 0; k <= across_.intervals(); ++k) {
      const double x = x_of(1.0 * k / across_.intervals());
      out += grid_line(text(number(x), ' ', top, 'V', bottom)) +
             label(x, bottom + 18, centred, across_.tick(k));
    }
    for (int k = 0; k <= up_.intervals(); ++k) {
      const double y = y_of(1.0 * k / up_.intervals());
      out += grid_line(text(left, ' ', number(y), 'H', right)) +
             label(left - 8, y + 4, R"(text-anchor="end")", up_.tick(k));
    }
    return out + label((left + right) / 2.0, bottom + 42, centred, across_.name()) +
           label(-(top + bottom) / 2.0, 22, R"svg(text-anchor="middle" transform="rotate(-90)")svg",
                 up_.name());
  }

  [[nodiscard]] std::string curve(Index k, int& legend) const {
    constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000"};
    const char* colour = colours.at(k % colours.size());
    std::string out =
        text(R"(<polyline fill="none" stroke-width="1.8" stroke-linecap="round" stroke=")", colour,
             R"(" points=")");
    for (const auto& [x, y] : curves_[k].points) {
      out += text(number(x_of(across_.fraction(x))), ',', number(y_of(up_.fraction(y))), ' ');
    }
    out += "\"/>\n";
    if (!curves_[k].name.empty() && k < count_of(colours)) {
      out += label(right + 12, legend, text(R"(fill=")", colour, '"'), curves_[k].name);
      legend += 20;
    }
    return out;
  }

  Axis across_;
  Axis up_;
  std::vector<Series> curves_;
  std::vector<Series> marks_;
};

}  // namespace solveur::detail::inline SOLVEUR_BUILD
