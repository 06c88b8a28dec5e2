// A second unit with every header, so that a definition that is not inline fails to link.
#include <solveur/solveur.hpp>
