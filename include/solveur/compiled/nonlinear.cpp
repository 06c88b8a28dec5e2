// Elastic bodies and their load paths.
#include "solveur/anm/continuation.hpp"
#include "solveur/fem/models.hpp"
#include "solveur/io/gmsh.hpp"

namespace solveur {

template class detail::PathFollower<void>;
template class detail::ForceSeries<DefaultSpace>;
template ElasticBody::ElasticBody(Mesh, const BodySetup&);
template Elements<> ElasticBody::matrices_at(std::shared_ptr<const Vector<double>>) const;
template ElasticBody ElasticBody::share(const Ranks&, Index, Index) const;
template ElasticBody make_body(std::string_view);
template Model make_model(std::string_view);
template Mesh read_gmsh(const std::filesystem::path&);

}  // namespace solveur
