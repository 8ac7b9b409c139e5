// An aquifer of 1000 x 600 m, seen from above, with a river along its west side and a gravel channel across it.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1000, 350};
Rectangle(2) = {0, 350, 0, 1000, 100};
Rectangle(3) = {0, 450, 0, 1000, 150};
Coherence;
Mesh.CharacteristicLengthMax = 70;

Physical Surface("sand") = {1, 3};
Physical Surface("gravel") = {2};
Physical Curve("river") = Curve In BoundingBox{-1, -1, -1, 1, 601, 1};
Physical Curve("hills") = Curve In BoundingBox{999, -1, -1, 1001, 601, 1};
