Point(1) = {100, 0, 0};
foot[] = Extrude {20, 0, 0} { Point{1}; Layers{4}; };
made[] = Extrude {0, 100, 0} { Curve{foot[1]}; Layers{2}; Recombine; };
Physical Surface("body") = {made[1]};
Physical Curve("foot") = {foot[1]}; Physical Curve("end") = {made[0]}; Physical Curve("bore") = {Abs(made[3])};
