// The direct suite as bars: a peer's total time over ours, on each case.
#pragma once

#include <algorithm>
#include <array>
#include <string>

#include "bench/measure.hpp"
#include "solveur/core/detail/text.hpp"
#include "solveur/io/detail/output_file.hpp"
#include "solveur/io/detail/xml.hpp"

namespace solveur::bench {

inline constexpr std::array ratio_names{"best_peer_over_ours", "pardiso_over_ours"};

inline void write_ratio_plot(const std::string& path, const Json& cases) {
  using detail::text;
  constexpr int left = 130;
  constexpr int unit = 120;  // the length of a ratio of 1
  constexpr std::array labels{"best free peer", "PARDISO"};
  static constexpr std::array colours{"#0072b2", "#e69f00"};
  const auto words = [](int x, int y, const std::string& content, const char* more = "") {
    return text("<text x='", x, "' y='", y, '\'', more, '>', detail::xml_text(content),
                "</text>\n");
  };
  const auto bar = [](int x, int y, int length, int k) {
    return text("<rect x='", x, "' y='", y, "' width='", length, "' height='11' fill='",
                colours.at(k), "'/>\n");
  };
  std::string body =
      words(left, 18, "A peer's total time over solveur's: past the line, solveur is faster");
  for (const int k : {0, 1}) {
    body += bar(left + 140 * k, 28, 11, k) + words(left + 140 * k + 16, 38, labels.at(k));
  }
  int y = 52;
  for (const Json& facts : cases) {
    const std::string name = facts["name"];
    body += words(left - 8, y + 16, name.substr(0, name.find(".mtx")), " text-anchor='end'");
    for (const int k : {0, 1}) {
      if (const Json& ours = facts["results"][0]; ours.contains(ratio_names.at(k))) {
        const double ratio = ours[ratio_names.at(k)]["total"];
        const int length = static_cast<int>(unit * std::min(ratio, 4.0));
        body += bar(left, y + 12 * k, length, k) + words(left + std::max(length, int{unit}) + 5,
                                                         y + 12 * k + 10, text(ratio),
                                                         " font-size='10'");
      }
    }
    y += 30;
  }
  detail::write_file(path, [&](auto& file) {
    file.write(text("<svg xmlns='http://www.w3.org/2000/svg' width='660' height='", y,
                    "' font-family='sans-serif' font-size='12'>\n",
                    "<rect width='100%' height='100%' fill='white'/>\n", body, "<path d='M",
                    left + unit, " 46V", y, "' stroke='black'/>\n</svg>\n"));
  });
}

}  // namespace solveur::bench
