// A Data-Contract app in Express. The platform calls it to describe, export or delete a user's data.
//
// DATA_CONTRACT_SECRET=test-secret PORT=3000 node data-contract.mjs
import { Guard } from "countersign-http";
import { keepRawBody, protect } from "countersign-http/express";
import express from "express";

const notes = new Map([["user-1", ["Buy milk"]]]);

const app = express();
app.use(express.json({ verify: keepRawBody }));

// The scheme signs neither the method nor the path. Without a replay check, a captured export would serve as a delete.
const contract = express.Router();
contract.use(
  protect(new Guard("data-contract", process.env.DATA_CONTRACT_SECRET, { refuseReplays: true, explain: true })),
);
contract.post("/describe", (req, res) => res.json({ status: "ok", data: { kinds: ["notes"] } }));
contract.post("/export", (req, res) => res.json({ status: "ok", data: { notes: notes.get(req.body.userId) ?? [] } }));
contract.post("/delete", (req, res) => res.json({ status: "ok", data: { deleted: notes.delete(req.body.userId) } }));

app.use("/data-contract", contract);
app.listen(process.env.PORT, "127.0.0.1");
