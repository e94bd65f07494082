import { z } from 'zod';

// As each shape is made, zod tries whether it may compile code, and a strict Content-Security-Policy reports that.
z.config({ jitless: true });
