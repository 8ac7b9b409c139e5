// A 60 x 30 x 10 mm bar with a 12 mm bore through its middle.
SetFactory("OpenCASCADE");
Box(1) = {-0.03, -0.015, 0, 0.06, 0.03, 0.01};
Cylinder(2) = {0, 0, 0, 0, 0, 0.01, 0.006};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Mesh.CharacteristicLengthMax = 0.006;

e = 1e-4;
Physical Volume("casting") = {3};
Physical Surface("hot") = Surface In BoundingBox{-0.03 - e, -1, -1, -0.03 + e, 1, 1};
Physical Surface("cold") = Surface In BoundingBox{0.03 - e, -1, -1, 0.03 + e, 1, 1};
Physical Surface("bore") = Surface In BoundingBox{-0.007, -0.007, -1, 0.007, 0.007, 1};
