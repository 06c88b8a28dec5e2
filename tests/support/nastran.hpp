// A 10-node tetrahedron with rollers on its three faces at the origin, and a pressure on the
// fourth.
#pragma once

namespace solveur::testing {

inline constexpr const char* tetrahedron_deck = R"($ The element comes before what it refers to.
SOL SESTATIC
CEND
   SPC = 1
   LOAD = 2
BEGIN BULK
PARAM,POST,0
CORD2R,1,0,0.,0.,0.,0.,0.,1.,
,1.,0.,0.
CTETRA,7,3,10,20,30,40,50,60,
,70,80,90,100
PSOLID,3,5
MAT1,5,1.+3,,.25
GRID,10,,,,,,123456
GRID,20,1,2.,0.,0.,1
GRID,30,1,0.,4.,0.
GRID,40,1,0.,0.,6.
GRID,50,1,1.,0.,0.
GRID,60,1,1.,2.,0.
GRID,70,1,0.,2.,0.
GRID,80,1,0.,0.,3.
GRID,90,1,1.,0.,3.
GRID,100,1,0.,2.,3.
$ Rollers
SPC,1,20,23,0.
SPC,1,30,13,0.,40,12,0.
SPC,1,50,23,,60,3
SPC,1,70,13,0.,80,12,0.
SPC,1,90,2,0.,100,1,0.
$ Two sets that are not chosen
SPC,9,20,1,0.
FORCE,3,20,0,1.,1.,0.,0.
PLOAD4,2,7,6.,6.,6.,,20,10
ENDDATA
)";

}  // namespace solveur::testing
