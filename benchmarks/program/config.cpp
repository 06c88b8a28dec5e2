// solveur config: keywords with their defaults, as a record, or all of them as a reference.
#include <string>
#include <variant>
#include <vector>

#include "program/commands.hpp"
#include "program/input.hpp"
#include "program/output.hpp"
#include "solveur/solveur.hpp"

namespace solveur::program {
namespace {

Json json_of_record(const SolverRecord& record) {
  Json object{{"SLVK", record.slvk}, {"SLVR", record.slvr}, {"SLVI", record.slvi}};
  for (const SolverRecord& child : record.fets) {
    object["FETS"].push_back(json_of_record(child));
  }
  return object;
}

std::string text_of_record(const SolverRecord& record, const std::string& name) {
  using detail::joined;
  std::vector<std::string> reals(record.slvr.size());
  std::ranges::transform(record.slvr, reals.begin(), detail::exact_text<double>);
  std::string result =
      detail::text(name, ".SLVK  ", joined(record.slvk, " "), '\n', name, ".SLVR  ",
                   joined(reals, " "), '\n', name, ".SLVI  ", joined(record.slvi, " "), '\n');
  for (int number = 1; const SolverRecord& child : record.fets) {
    result += text_of_record(child, detail::text(name, ".FETS(", number++, ')'));
  }
  return result;
}

void print_record(const Configuration& configuration, int parts, bool json) {
  const SolverRecord record = record_of(configuration, parts);
  if (const auto lost = keywords_left_out(configuration); !lost.empty()) {
    print_warning("the record has no place for " + detail::joined(lost));
  }
  json ? print_json(json_of_record(record)) : print_text(text_of_record(record, "SOLVEUR"));
}

std::string table_of(const std::vector<Setting>& settings) {
  std::string table = "| Keyword | Default | Values | Meaning |\n|---|---|---|---|\n";
  for (const Setting& setting : settings) {
    std::string summary;
    for (const char c : setting.summary) {
      summary += c == '|' ? "\\|" : std::string(1, c);
    }
    table +=
        detail::text("| ", setting.name, " | `", std::visit(detail::ValueText{}, setting.value),
                     "` | ", setting.legal, " | ", summary, " |\n");
  }
  return table;
}

std::string reference() {
  std::string page =
      "# Keyword reference\n\n`solveur config --reference` prints this page from the library's own "
      "descriptions. The\n[keywords](keywords.md) page has the syntax, and the differences from "
      "Code_Aster.\n";
  const auto in_some_part = [](const Setting& setting) {
    return setting.name == "RENUM" ||
           std::ranges::count(settings_of(FactorOptions{}), setting.name, &Setting::name) > 0 ||
           std::ranges::count(settings_of(FillOptions{}), setting.name, &Setting::name) > 0;
  };
  detail::Methods::for_each([&]<detail::Method M>(const M& method) {
    std::vector<Setting> settings =
        Configuration(method.name.empty() ? "" : detail::text("METHODE=", method.name)).settings();
    std::erase_if(settings, [&](const Setting& setting) {
      return std::derived_from<M, detail::PreCondKeywords> && in_some_part(setting);
    });
    page += detail::text(
        "\n## ",
        method.name.empty() ? "No METHODE: the built-in solver" : detail::method_label(method.name),
        "\n\n", table_of(settings));
  });
  const auto add_part = [&](const char* values, const std::vector<Setting>& settings) {
    page += detail::text("\n### ", values, "\n\n", table_of(settings));
  };
  page += "\n## Under each PRE_COND of GCPC, PETSC and KRYLOV\n";
  add_part("LDLT_SP and LDLT_DP", settings_of(FactorOptions{}));
  add_part("LDLT_INC", settings_of(FillOptions{}));
  add_part("JACOBI, SOR and SANS", settings_of(detail::OrderKeywords{}));
  add_part("The multigrids, BLOC_LAGR, FIELDSPLIT and UTILISATEUR",
           settings_of(detail::FixedOrderKeywords{}));
  add_part("FIELDSPLIT, besides", settings_of(Fields{}));
  const auto add_policy = [&]<class Entry>(const Entry& entry, auto /*code*/) {
    if constexpr (Entry::is_added) {
      const std::vector<Setting> settings = settings_of(entry.parameters);
      page +=
          detail::text("\n### ", entry.word(), "\n\n",
                       settings.empty() ? "It takes no further keyword.\n" : table_of(settings));
    }
  };
  page += "\n## Under the values that Code_Aster does not have\n";
  const detail::KrylovKeywords krylov;
  detail::MethodRegistry::for_each(krylov.methods, add_policy);
  detail::PreconditionerRegistry::for_each(krylov.added, add_policy);
  return page;
}

}  // namespace

void config(const ConfigOptions& options, bool json) {
  if (options.reference) {
    json ? print_json({{"reference", reference()}}) : print_text(reference());
    return;
  }
  const Configuration configuration = configure({.input = {}, .solver = options.text});
  if (options.record) {
    print_record(configuration, options.parts, json);
    return;
  }
  if (!json) {
    print_text(configuration.text() + '\n');
    return;
  }
  Json object = Json::object();
  if (!configuration.method().empty()) {
    object["METHODE"] = configuration.method();
  }
  for (const Setting& setting : configuration.settings()) {
    std::visit([&](const auto& value) { object[setting.name] = value; }, setting.value);
  }
  object["text"] = configuration.text();
  object["warnings"] = configuration.warnings();
  print_json(object);
}

}  // namespace solveur::program
