// The reading of SOLVEUR text, which gains nothing from the optimiser.
#include "solveur/keywords/configuration.hpp"

namespace solveur {

template Configuration::Configuration(std::string_view);
template std::vector<Setting> Configuration::settings() const;

}  // namespace solveur
