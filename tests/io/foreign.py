"""One graph and one matrix, in the formats of other programs."""

import json

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import mmwrite, savemat

from tests.io.cases import saved, workbook

# Grouping these by their source, as networkx does, would swap the ports of node 0.
EDGES = [[2, 0, 1], [0, 1, 0], [1, 0, -1], [0, 2, 0], [0, 1, 0], [1, 0, 0]]
_OBJECTS = [{"source": s, "target": t, "shift0": d} for s, t, d in EDGES]
_NODES = [{"id": n, "x": n + 0.5, "y": 2.0} for n in range(3)]


def _each(template, rows):
    return "".join(template.format(**row) for row in rows)


GRAPHS = {
    "GEXF": '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz">'
    '<graph defaultedgetype="directed"><attributes class="edge">'
    '<attribute id="0" title="shift0" type="integer"/></attributes><nodes>'
    + _each('<node id="{id}"><viz:position x="{x}" y="{y}"/></node>', _NODES)
    + "</nodes><edges>"
    + _each(
        '<edge source="{source}" target="{target}">'
        '<attvalues><attvalue for="0" value="{shift0}"/></attvalues></edge>',
        _OBJECTS,
    )
    + "</edges></graph></gexf>",
    "GML": 'Creator "yFiles"\ngraph\n[\n  directed 1  # arrows\n'
    + _each('  node [ id {id} graphics [ x {x} y {y} fill "#FFCC00" ] ]\n', _NODES)
    + _each("  edge [ source {source} target {target} shift0 {shift0} ]\n", _OBJECTS)
    + "]\n",
    "Pajek": "% a cell\n*Vertices 3\n"
    + "".join(f'{n + 1} "node {n}" {n + 0.5} 2.0\n' for n in range(3))
    + "*Arcs\n"
    + "".join(f"{s + 1} {t + 1} 1 shift0 {d}\n" for s, t, d in EDGES)
    + "*Edges\n",
    "JSON": json.dumps({"directed": True, "nodes": _NODES, "edges": _OBJECTS}),
    "JSON with links": json.dumps({"directed": True, "nodes": _NODES, "links": _OBJECTS}),
    "JSON Graph Format": json.dumps(
        {
            "graph": {
                "directed": True,
                "nodes": {n: {"metadata": {"pos": [n + 0.5, 2.0]}} for n in range(3)},
                "edges": [
                    {"source": s, "target": t, "metadata": {"shift": [d]}} for s, t, d in EDGES
                ],
            }
        }
    ),
    "Cytoscape": json.dumps(
        {
            "elements": [{"data": edge} for edge in _OBJECTS]
            + [{"data": {"id": n}, "position": {"x": n + 0.5, "y": 2.0}} for n in range(3)]
        }
    ),
    "yEd": '<graphml xmlns:y="http://www.yworks.com/xml/graphml">'
    '<key id="d0" for="node" yfiles.type="nodegraphics"/><key id="shift0" for="edge"/>'
    '<graph edgedefault="directed">'
    + _each(
        '<node id="n{id}"><data key="d0"><y:ShapeNode><y:Geometry x="{x}" y="{y}"/>'
        '<y:NodeLabel>M{id}<y:LabelModel/></y:NodeLabel><y:Shape type="ellipse"/>'
        "</y:ShapeNode></data></node>",
        _NODES,
    )
    + _each(
        '<edge source="n{source}" target="n{target}"><data key="shift0">{shift0}</data></edge>',
        _OBJECTS,
    )
    + "</graph></graphml>",
}

# Node 3 has no links.
MATRIX = np.array([[0, 2, 0, 0], [1, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 0]])
MATRIX_LINKS = [[0, 1], [0, 1], [1, 0], [1, 2], [2, 0]]


def labelled(labels):
    return pd.DataFrame(MATRIX, index=list(labels), columns=list(labels))


MATRICES = {
    "CSV": labelled("ABCD").to_csv(),
    "Gephi's CSV": labelled("ABCD").astype(float).to_csv(sep=";"),
    "numbered from 1": labelled([1, 2, 3, 4]).to_csv(),
    "names of columns": labelled(["source", "sink", "x", "y"]).to_csv(),
    "corner": labelled(range(4)).to_csv(index_label="node"),
    "R": labelled("ABCD").to_csv(sep=" ", index_label=False, quoting=2),
    "printed": labelled("ABCD").to_string(),
    "title": "My network 2\n\n" + labelled("ABCD").to_csv(sep="\t"),
    "columns in another order": labelled("ABCD")[list("ACDB")].to_csv(),
    "no zeros": labelled("ABCD").to_csv().replace("0", ""),
    "variable": f"adjacency = {MATRIX.tolist()}",
    "xlsx": workbook(
        S=[["from/to", *"ABCD"], *labelled("ABCD").itertuples(name=None)], About=[["A remark"]]
    ),
    "npz": saved(np.savez, adjacency=MATRIX, theta=0.3),
    **{
        f"sparse {form}": saved(sparse.save_npz, sparse.coo_array(MATRIX).asformat(form))
        for form in ("csr", "csc", "coo", "dia", "bsr")
    },
    "Matrix Market": saved(mmwrite, sparse.coo_array(MATRIX)),
    "dense Matrix Market": saved(mmwrite, MATRIX.astype(float)),
    "mat": saved(savemat, {"A": sparse.csc_array(MATRIX.astype(float)), "theta": 0.3}),
    "compressed mat": saved(savemat, {"adj": MATRIX}, do_compression=True),
    "Pajek matrix": "*Vertices 4\n*Matrix\n" + saved(np.savetxt, MATRIX, fmt="%d").decode(),
}
