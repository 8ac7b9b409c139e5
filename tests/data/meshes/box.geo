// The unit square or cube, with a group for each side:  gmsh -3 -setnumber solid 1 box.geo
SetFactory("OpenCASCADE");
If (solid)
  Box(1) = {0, 0, 0, 1, 1, 1};
  Physical Volume("body") = {1};
  Physical Surface("x0") = {1}; Physical Surface("x1") = {2}; Physical Surface("y0") = {3};
  Physical Surface("y1") = {4}; Physical Surface("z0") = {5}; Physical Surface("z1") = {6};
Else
  Rectangle(1) = {0, 0, 0, 1, 1};
  Physical Surface("body") = {1};
  Physical Curve("y0") = {1}; Physical Curve("x1") = {2}; Physical Curve("y1") = {3}; Physical Curve("x0") = {4};
EndIf
Characteristic Length{:} = 0.3 + 0.3 * solid;
