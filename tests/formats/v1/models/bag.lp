Maximize
5 tent + 2 tins
Subject To
3 tent + tins <= 6
Bounds
tins <= 8
Binary
tent
General
tins
End
