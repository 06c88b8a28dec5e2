#include "program/modal_output.hpp"

#include <iomanip>
#include <sstream>
#include <string>
#include <vector>

#include "solveur/core/report_text.hpp"

namespace solveur::program {
namespace {

Json list_of(const Vector<double>& values) { return std::vector(values.begin(), values.end()); }

Json json_of_rows(const Dense<double>& table) {
  Json rows = Json::array();
  for (Index k = 0; k < table.rows(); ++k) {
    rows.push_back(list_of(table.row(k)));
  }
  return rows;
}

void print_modes(std::ostream& out, const Modes& modes, bool is_buckling) {
  const auto axes = static_cast<Index>(modes.total_masses.size());
  out << "\nmode" << std::setw(15) << (is_buckling ? "load factor" : "frequency");
  out << (is_buckling ? "" : "     eigenvalue") << "  residual";
  for (Index axis = 0; axis < axes; ++axis) {
    out << "  mass " << "xyz"[axis] << " %";
  }
  const auto print_shares = [&](const Vector<double>& masses) {
    for (Index axis = 0; axis < axes; ++axis) {
      const double total = modes.total_masses[axis];
      out << std::fixed << std::setprecision(2) << std::setw(10)
          << (total > 0 ? 100 * masses[axis] / total : 0) << std::defaultfloat;
    }
  };
  for (Index k = 0; k < modes.eigenvalues.size(); ++k) {
    out << '\n' << std::setw(4) << k + 1 << std::setprecision(7);
    if (!is_buckling) {
      out << std::setw(15) << modes.frequencies[k];
    }
    out << std::setw(15) << modes.eigenvalues[k] << std::setprecision(2) << std::setw(10)
        << modes.residuals[k];
    if (axes > 0) {
      print_shares(modes.effective_masses.row(k));
    }
  }
  if (axes > 0) {
    out << "\n sum" << std::string(40, ' ');
    print_shares(modes.effective_masses.colwise().sum());
  }
  out << '\n';
}

}  // namespace

Json json_of(const Modes& modes, bool is_buckling) {
  const ModalReport& report = modes.report;
  Json object{{"status", "ok"},
              {"method", report.method},
              {"engine", report.engine},
              {"n", report.n},
              {"ranks", report.ranks},
              {"count", modes.eigenvalues.size()},
              {is_buckling ? "load_factors" : "eigenvalues", list_of(modes.eigenvalues)}};
  if (!is_buckling) {
    object["frequencies"] = list_of(modes.frequencies);
  }
  object["residuals"] = list_of(modes.residuals);
  object["roundings"] = list_of(modes.roundings);
  if (modes.total_masses.size() > 0) {
    object["participations"] = json_of_rows(modes.participations);
    object["effective_masses"] = json_of_rows(modes.effective_masses);
    object["total_masses"] = list_of(modes.total_masses);
  }
  object["sturm_counts"] = Json::array();
  for (const auto [shift, count] : report.counts) {
    object["sturm_counts"].push_back({{"shift", shift}, {"count", count}});
  }
  object["factorizations"] = report.factorizations;
  object["solves"] = report.solves;
  object["seconds"] = {{"factorize", report.factorize_seconds},
                       {"solve", report.solve_seconds},
                       {"total", report.seconds}};
  object["warnings"] = report.warnings;
  return object;
}

std::string table_of(const Modes& modes, bool is_buckling) {
  using detail::counted;
  using detail::print_row;
  using detail::text;
  const ModalReport& report = modes.report;
  std::ostringstream out;
  print_row(out, "engine",
            text(report.method, " on ", report.engine, ", ", counted(report.n, "unknown"),
                 report.ranks > 1 ? text(", on ", report.ranks, " ranks") : ""));
  print_row(
      out, "work",
      text(counted(report.factorizations, "factorisation"), ", ", counted(report.solves, "solve")));
  print_row(out, "seconds",
            text("factorize ", report.factorize_seconds, ", solve ", report.solve_seconds,
                 ", in all ", report.seconds));
  print_row(out, "Sturm count",
            report.counts.empty() ? "none, so a mode may be missing" : "no mode is missing");
  if (modes.eigenvalues.size() == 0) {
    out << "the band holds no mode\n";
  } else {
    print_modes(out, modes, is_buckling);
  }
  return out.str();
}

}  // namespace solveur::program
