import { players } from "../card.js";
