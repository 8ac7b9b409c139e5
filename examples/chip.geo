// A 10 x 10 x 0.75 mm die on a 40 x 40 x 3 mm copper base, in millimetres. By symmetry, one quarter.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 20, 20, 3};
Box(2) = {0, 0, 3, 5, 5, 0.75};
BooleanFragments{ Volume{1}; Delete; }{ Volume{2}; Delete; }
Mesh.CharacteristicLengthMax = 6;
Characteristic Length{ PointsOf{ Volume{2}; } } = 1.7;

e = 1e-3;
Physical Volume("base") = {1};
Physical Volume("die") = {2};
Physical Surface("paste") = Surface In BoundingBox{-e, -e, 3 - e, 5 + e, 5 + e, 3 + e};
Physical Surface("transistors") = Surface In BoundingBox{-e, -e, 3.75 - e, 5 + e, 5 + e, 3.75 + e};
Physical Surface("fins") = Surface In BoundingBox{-e, -e, -e, 20 + e, 20 + e, e};
