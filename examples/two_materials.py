"""Writes pipe.msh: the cross-section of a steel pipe in a jacket of mineral wool, in metres."""

import gmsh

gmsh.initialize(argv=["gmsh", "-v", "0"])
shapes = gmsh.model.occ
bore, seam, outside = (shapes.addCircle(0, 0, 0, radius) for radius in (0.05, 0.06, 0.1))
steel = shapes.addPlaneSurface([shapes.addCurveLoop([seam]), shapes.addCurveLoop([bore])])
wool = shapes.addPlaneSurface([shapes.addCurveLoop([outside]), shapes.addCurveLoop([seam])])
shapes.synchronize()
for dimension, entity, name in (2, steel, "steel"), (2, wool, "wool"), (1, bore, "bore"), (1, outside, "air"):
    gmsh.model.addPhysicalGroup(dimension, [entity], name=name)
gmsh.option.setNumber("Mesh.MeshSizeMax", 0.004)
gmsh.model.mesh.generate(2)
gmsh.write("pipe.msh")
gmsh.finalize()
